// Markdown is read by way of HTML, since it may hold any.
import { Marked, Tokenizer } from 'marked'
import { LimitExceededError } from '../../errors.ts'
import { selfEndingElements, voidElements } from '../html/elements.ts'
import { escapeHtml, startTag } from '../html/safety.ts'

const frontMatter = /^---\n([\w-]+:[^]*?)\n---(?:\n|$)/
const openingFence = /^([ \t>*+\d.)-]*)(`{3,}(?=[^`]*$)|~{3,})/

/** XML forbids this character, so no rich text has it. */
const hiddenTab = '\uffff'

/** The HTML for GitHub's flavour of Markdown. It is not safe, and is only for parsing. */
export function markdownToHtml(markdown: string): string {
  const endTags = markdown.matchAll(/<\/([a-z][a-z\d-]*)/gi)
  const ended = new Set(Array.from(endTags, ([, name = '']) => name.toLowerCase()))
  // Prose such as "a List<String>" or "the <script> tag" would otherwise lose a word, or all that follows.
  const escapeUnlessElement = (start: string, anyCase: string): string => {
    const name = anyCase.toLowerCase()
    const isElement = ended.has(name) || voidElements.has(name) || selfEndingElements.has(name)
    return isElement ? start : escapeHtml(start)
  }
  const marked = new Marked({
    tokenizer: {
      // A footnote would be taken for the address of a link.
      def(source) {
        return source.trimStart().startsWith('[^')
          ? undefined
          : Tokenizer.prototype.def.call(this, source)
      },
    },
    renderer: {
      code: ({ text, lang }) => codeBlock(text.replace(/\n$/, ''), lang?.split(/\s/)[0]),
      html: ({ text }) => text.replace(/<([a-z][a-z\d-]*)(?![^<>]*\/>)/gi, escapeUnlessElement),
    },
  })

  const [head = '', yaml] = frontMatter.exec(markdown) ?? []
  try {
    const html = marked.parse(hideTabsInCode(markdown.slice(head.length)), { async: false })
    return (yaml ? codeBlock(yaml, 'yaml') : '') + html.replaceAll(hiddenTab, '\t')
  } catch (cause) {
    if (cause instanceof RangeError)
      throw new LimitExceededError('The Markdown is nested too deeply', { cause })
    throw cause
  }
}

/** Without the line break that is usually put at its end. */
function codeBlock(code: string, language: string | undefined): string {
  const start = startTag({ tag: 'code', attributes: { class: language && `language-${language}` } })
  return `<pre>${start}${escapeHtml(code)}</code></pre>`
}

/** Within a list the parser turns tabs into spaces, even in code. */
function hideTabsInCode(markdown: string): string {
  let open: { margin: number; fence: string } | undefined
  const lines = markdown
    .replaceAll(hiddenTab, '\ufffd')
    .split('\n')
    .map((line) => {
      if (!open) {
        const [, margin = '', fence] = openingFence.exec(line) ?? []
        if (fence) open = { margin: margin.length, fence }
        return line
      }
      const { margin, fence } = open
      const bare = line.replace(/^[ \t>]*/, '').trimEnd()
      const isClosing = bare.startsWith(fence) && /^(?:`+|~+)$/.test(bare)
      if (isClosing || /[^ \t>]/.test(line.slice(0, margin))) open = undefined
      return open ? line.slice(0, margin) + line.slice(margin).replaceAll('\t', hiddenTab) : line
    })
  return lines.join('\n')
}
