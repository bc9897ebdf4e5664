// Takes one commit's changes out of a shared map or array that others have changed since.
import { stringifyPart } from '../../live/content/content-json.ts'
import { isContent, rootOf, type Content, type Member } from '../../live/content/content.ts'
import type { Undone } from './undo-text.ts'

/** `present` without the changes that have led from `before` to `after`, wherever it still has them. */
export function undoInEntries(present: Content, before: Content, after: Content): Undone<Content> {
  const entries = new Map(present.entries)
  let isComplete = true
  for (const key of new Set([...before.entries.keys(), ...after.entries.keys()])) {
    const [now, former, made] = [present, before, after].map((one) => one.entries.get(key))
    if (areSame(former, made) || areSame(now, former)) continue
    if (areSame(now, made)) {
      if (former) entries.set(key, former)
      else entries.delete(key)
    } else if (now && former && made && isContent(now) && isContent(former) && isContent(made)) {
      const inner = undoInEntries(now, former, made)
      entries.set(key, inner.value)
      isComplete &&= inner.isComplete
    } else {
      isComplete = false
    }
  }

  const [now, former, made] = [present, before, after].map(({ parts }) => rootOf(parts))
  const parts = areSame(now, made) ? before.parts : present.parts
  isComplete &&= areSame(former, made) || areSame(now, made) || areSame(now, former)
  return { value: { ...present, entries, parts }, isComplete }
}

function areSame(first: Member | undefined, second: Member | undefined): boolean {
  return first === second || (!!first && !!second && stringifyPart(first) === stringifyPart(second))
}
