/** The position just after some words in a ProseMirror document. */
export function positionAfter(doc, words) {
  let found
  doc.descendants(({ text }, position) => {
    if (text?.includes(words)) found ??= position + text.indexOf(words) + words.length
  })
  if (found === undefined) throw new Error(`The editor does not show "${words}"`)
  return found
}

/** The text of each block that holds text. */
export function linesOf(doc) {
  const lines = []
  doc.descendants((node) => {
    if (node.isTextblock) lines.push(node.textContent)
  })
  return lines
}
