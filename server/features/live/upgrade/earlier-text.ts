// A version of format 1 has only the characters of a text. The present document has formatting and embeds, and no dates.
// But a Yjs client numbers its edits, so its characters that the version has, and those that it lacks, date the rest.
import * as Y from 'yjs'
import { append, isSameFormatValue, rootOf, type Content, type Part } from '../content/content.ts'
import { applyFormat, partsIn, readFrame, type SharedType } from '../content/read-content.ts'
import { sequenceOf } from '../rescue/items.ts'
import { diffText } from '../text/diff.ts'

/** What a client's characters say of its edits. */
interface Dating {
  /** The last clock of those that the version has. */
  lastShared: number
  hasLater: boolean
}

/** A text with only the formatting and embeds that are known to be as old as a version of it. */
export function asOldAs(root: SharedType, versionText: string): Content {
  const items = [...sequenceOf(root)].filter(({ deleted }) => !deleted)
  const datings = datingsOf(items, versionText)
  const isOld = ({ id }: Y.Item): boolean => {
    const dating = datings.get(id.client)
    if (!dating || dating.lastShared < 0) return false
    return id.clock < dating.lastShared || !dating.hasLater
  }

  const parts: Part[] = []
  const oldFormat = new Map<string, unknown>()
  const format = new Map<string, unknown>()
  for (const item of items) {
    const { content } = item
    if (content instanceof Y.ContentFormat) {
      if (isOld(item)) applyFormat(oldFormat, content)
      // A later item may only take up again a format that something later has interrupted.
      const isKept = isSameFormatValue(oldFormat.get(content.key) ?? null, content.value)
      if (isKept) applyFormat(format, content)
      else format.delete(content.key)
    } else if (content instanceof Y.ContentString || isOld(item)) {
      for (const part of partsIn(item, format.size > 0 ? new Map(format) : undefined, {}))
        append(parts, part)
    }
  }
  return rootOf(parts, readFrame(root, 'parts').entries)
}

function datingsOf(items: readonly Y.Item[], versionText: string): Map<number, Dating> {
  const strings = items.flatMap(({ id, content }) =>
    content instanceof Y.ContentString ? [{ id, text: content.str }] : [],
  )
  const present = strings.map(({ text }) => text).join('')
  const isLater = new Uint8Array(present.length)
  for (const { start, end } of diffText(present, versionText)) isLater.fill(1, start, end)

  const datings = new Map<number, Dating>()
  let position = 0
  for (const { id, text } of strings) {
    const dating = datings.get(id.client) ?? { lastShared: -1, hasLater: false }
    datings.set(id.client, dating)
    const flags = isLater.subarray(position, (position += text.length))
    if (flags.includes(0))
      dating.lastShared = Math.max(dating.lastShared, id.clock + flags.lastIndexOf(0))
    dating.hasLater ||= flags.includes(1)
  }
  return datings
}
