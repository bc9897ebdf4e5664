// HTML and Markdown cannot show all that an editor stores: a comment's mark, a block's identifier, a node without
// a rule. So a text that comes back is compared with what its base would have come back as, and the base is
// kept wherever the two agree.
import { placesIn } from './find-places.ts'
import {
  charactersIn,
  isSame,
  isText,
  joinTexts,
  nodeOf,
  textNode,
  type Attributes,
  type ProseMirrorJson,
} from './json.ts'
import type { Vocabulary } from './vocabulary.ts'

/** A node of the base, with the nodes that it comes back as if nobody edits it. */
interface Original {
  readonly node: ProseMirrorJson
  readonly shown: readonly ProseMirrorJson[]
}

/** `saved`, with the base's own nodes in the place of those that have not been edited. */
export function keepUnedited(
  base: readonly ProseMirrorJson[],
  saved: readonly ProseMirrorJson[],
  roundTrip: (block: ProseMirrorJson) => ProseMirrorJson[],
  vocabulary: Vocabulary,
): ProseMirrorJson[] {
  const originals = base.map((node) => ({ node, shown: roundTrip(node) }))
  return new Keeper(vocabulary).merge(originals, saved)
}

class Keeper {
  readonly #vocabulary: Vocabulary

  constructor(vocabulary: Vocabulary) {
    this.#vocabulary = vocabulary
  }

  /** A node that does not show at all stays if one of its neighbours does. */
  merge(originals: readonly Original[], saved: readonly ProseMirrorJson[]): ProseMirrorJson[] {
    const places = placesIn(
      saved,
      originals.flatMap(({ shown }) => shown),
    )
    const merged: (ProseMirrorJson | ProseMirrorJson[])[] = []
    let shownCount = 0
    let savedCount = 0
    for (const original of originals) {
      const { length } = original.shown
      const own = places.slice(shownCount, shownCount + length)
      const before = places[shownCount - 1]
      const isAllEmpty = places.length === 0 && saved.length === 0
      const start =
        length === 0 && before !== undefined ? before + 1 : isAllEmpty ? 0 : places[shownCount]
      shownCount += length
      if (start === undefined || own.some((place, index) => place !== start + index)) continue
      const from = Math.max(start, savedCount)
      merged.push(
        saved.slice(savedCount, from),
        this.#withEdits(original, saved.slice(from, from + length)),
      )
      savedCount = from + length
    }
    return [...merged.flat(), ...saved.slice(savedCount)]
  }

  #withEdits({ node, shown }: Original, saved: ProseMirrorJson[]): ProseMirrorJson[] {
    if (isSame(shown, saved)) return [node]
    const [before] = shown
    const [after] = saved
    const isInline = this.#vocabulary.holdsInline(node)
    if (before && after && shown.length === 1 && (before.type === node.type || isInline)) {
      const originals = isInline
        ? this.#pairCharacters(node, before)
        : pairChildren(node, before.content)
      if (!originals) return saved
      const content = this.merge(originals, isInline ? charactersOf(after) : (after.content ?? []))
      return [
        nodeOf(
          node.type,
          mergeAttributes(node.attrs, before.attrs, after.attrs),
          joinTexts(content),
        ),
      ]
    }
    // A node without a rule has come back as its children.
    const originals = this.#vocabulary.nodes.has(node.type) ? undefined : pairChildren(node, shown)
    return originals ? [nodeOf(node.type, node.attrs, this.merge(originals, saved))] : saved
  }

  /** Spare white space does not come back, and a node without a rule comes back as its text. */
  #pairCharacters(node: ProseMirrorJson, shownNode: ProseMirrorJson): Original[] | undefined {
    const shown = charactersOf(shownNode)
    const originals: Original[] = []
    let count = 0
    for (const part of charactersOf(node)) {
      const next = shown[count]
      const isShown = next?.type === part.type && next.text?.trim() === part.text?.trim()
      const text =
        isShown || isText(part) ? '' : charactersIn(part) || this.#vocabulary.labelOf(part)
      const end = count + (isShown ? 1 : Array.from(text).length)
      const own = shown.slice(count, end)
      if (!isShown && own.map(charactersIn).join('') !== (part.text?.trim() ?? text))
        return undefined
      originals.push({ node: part, shown: own })
      count = end
    }
    return count === shown.length ? originals : undefined
  }
}

function charactersOf({ content = [] }: ProseMirrorJson): ProseMirrorJson[] {
  return content.flatMap((child) =>
    isText(child) ? Array.from(child.text, (character) => textNode(character, child.marks)) : child,
  )
}

/** Undefined unless each child has come back as one of its type, or is an empty paragraph that has not come back. */
function pairChildren(
  { content = [] }: ProseMirrorJson,
  shown: readonly ProseMirrorJson[] = [],
): Original[] | undefined {
  const originals: Original[] = []
  let count = 0
  for (const node of content) {
    const next = shown[count]
    const isDropped = !node.content && (next?.type !== node.type || next.content !== undefined)
    if (!isDropped && next?.type !== node.type) return undefined
    originals.push({ node, shown: isDropped ? [] : shown.slice(count, ++count) })
  }
  return count === shown.length ? originals : undefined
}

function mergeAttributes(
  base: Attributes = {},
  shown: Attributes = {},
  saved: Attributes = {},
): Attributes {
  const edited = Object.keys({ ...shown, ...saved }).filter(
    (name) => !isSame(shown[name], saved[name]),
  )
  return { ...base, ...Object.fromEntries(edited.map((name) => [name, saved[name]])) }
}
