import type { Content, Part } from '../content/content.ts'

/** A child of an element as XML shows it: one part, or the texts that together make the characters between two tags. */
export interface Child {
  readonly parts: Part[]
  readonly isText: boolean
}

/**
 * The children of an element or a top-level type. Characters are usually in one Y.XmlText, but two people who
 * start typing in an empty paragraph make one each. At the top level, texts side by side are blocks.
 */
export function childrenOf({ kind, parts }: Content): Child[] {
  const children: Child[] = []
  for (const [index, part] of parts.entries()) {
    const isBesideText =
      parts[index - 1]?.kind === 'xml-text' || parts[index + 1]?.kind === 'xml-text'
    const isBlock = !isText(part) || (part.kind !== 'run' && kind === 'root' && isBesideText)
    const last = children.at(-1)
    if (!isBlock && last?.isText) last.parts.push(part)
    else children.push({ parts: [part], isText: !isBlock })
  }
  return children
}

/** The runs of a child that is text. */
export function runsOf({ parts }: Child): Part[] {
  return parts.flatMap((part) => (part.kind === 'xml-text' ? part.parts : part))
}

/** Whether a child shows in XML. A Y.XmlText that has been emptied does not. */
export function isVisible(child: Child): boolean {
  return !child.isText || runsOf(child).length > 0
}

/** Whether a part is nothing but characters, which join those beside them. */
export function isText(part: Part): boolean {
  if (part.kind === 'run') return true
  return (
    part.kind === 'xml-text' &&
    part.entries.size === 0 &&
    part.parts.every(({ kind }) => kind === 'run')
  )
}
