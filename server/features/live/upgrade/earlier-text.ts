// A version of format 1 has only the characters of a text. A compacted document has formatting and embeds, and no dates.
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
  /** The first clock of those that it lacks, after that. */
  firstLater: number
}

/** A text with only the formatting and embeds that are certainly, or possibly, as old as a version of it. */
export function asOldAs(
  root: SharedType,
  versionText: string,
  proof: 'certainly' | 'possibly',
): Content {
  const items = [...sequenceOf(root)].filter(({ deleted }) => !deleted)
  const datings = datingsOf(items, versionText)
  const isOld = ({ id }: Y.Item): boolean => {
    const dating = datings.get(id.client)
    const end =
      proof === 'certainly' ? (dating?.lastShared ?? -1) : (dating?.firstLater ?? Infinity)
    return id.clock < end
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
  const flagged = strings.map(({ id, text }) => ({
    id,
    flags: isLater.subarray(position, (position += text.length)),
  }))
  for (const { id, flags } of flagged.sort((first, second) => first.id.clock - second.id.clock)) {
    const dating = datings.get(id.client) ?? { lastShared: -1, firstLater: Infinity }
    datings.set(id.client, dating)
    const shared = flags.lastIndexOf(0)
    if (shared >= 0) Object.assign(dating, { lastShared: id.clock + shared, firstLater: Infinity })
    if (shared + 1 < flags.length)
      dating.firstLater = Math.min(dating.firstLater, id.clock + shared + 1)
  }
  return datings
}
