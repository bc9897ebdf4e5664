import { diffArrays } from 'diff'
import { signatureOf, type ProseMirrorJson } from './json.ts'

/** The time to compare two lists grows with the square of their differences. */
const mostDifferences = 2000
/** How many blocks further on an edited block is sought. */
const reach = 20

/** For each node that was shown, where it is among those that are saved, as it was or edited. */
export function placesIn(
  saved: readonly ProseMirrorJson[],
  shown: readonly ProseMirrorJson[],
): (number | undefined)[] {
  const places: (number | undefined)[] = shown.map(() => undefined)
  const changes = diffArrays(shown.map(signatureOf), saved.map(signatureOf), {
    maxEditLength: mostDifferences,
  }) ?? [
    { count: shown.length, removed: true, added: false },
    { count: saved.length, removed: false, added: true },
  ]
  let shownCount = 0
  let savedCount = 0
  let gap = { shown: 0, saved: 0 }
  const pairEdited = (): void => {
    let start = gap.saved
    shown.slice(gap.shown, shownCount).forEach((node, index) => {
      const candidates = saved.slice(start, Math.min(start + reach, savedCount))
      const found = candidates.findIndex((candidate) => isEditOf(node, candidate))
      if (found === -1) return
      places[gap.shown + index] = start + found
      start += found + 1
    })
  }
  for (const { count, added, removed } of changes) {
    if (added) savedCount += count
    else if (removed) shownCount += count
    else {
      pairEdited()
      for (let left = count; left > 0; left -= 1) places[shownCount++] = savedCount++
      gap = { shown: shownCount, saved: savedCount }
    }
  }
  pairEdited()
  return places
}

/** Whether two blocks are of one type, and at least half of the shorter one's words are in the other. */
function isEditOf(shown: ProseMirrorJson, saved: ProseMirrorJson): boolean {
  if (shown.type !== saved.type || !shown.content || !saved.content) return false
  const before = new Set(wordsIn(shown))
  const after = new Set(wordsIn(saved))
  const shared = [...after].filter((word) => before.has(word)).length
  return shared > 0 && shared * 2 >= Math.min(before.size, after.size)
}

/** In scripts without spaces, each character counts as a word. */
function wordsIn({ text, content = [] }: ProseMirrorJson): string[] {
  return (
    text?.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]|[\p{L}\p{N}]+/gu) ??
    content.flatMap(wordsIn)
  )
}
