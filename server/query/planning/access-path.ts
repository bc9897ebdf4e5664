import type { Budget } from '../running/budget.ts'

/** How far candidates come in the order that the query wants. */
export interface Presorting {
  /** How many of the orderings, from the first on. */
  readonly orderings: number
  /** Whether those are all, and ties come by identifier. */
  readonly isComplete: boolean
}

/** A way to find the candidates for a selector: all the nodes that it may match, each once. */
export interface AccessPath {
  readonly description: string
  /** Paths that usually find fewer candidates have a lower rank. */
  readonly rank: (typeof ranks)[keyof typeof ranks]
  /** The number of candidates, where it is known. */
  readonly size?: number | undefined
  readonly presorting?: Presorting | undefined
  ids(): AsyncIterable<string> | Iterable<string>
}

/** The ranks of the kinds of path. */
export const ranks = {
  oneNode: 0,
  equality: 1,
  search: 2,
  children: 3,
  range: 4,
  union: 5,
  descendants: 6,
  wholeIndex: 7,
  type: 8,
} as const

/** Paths are compared by counting their candidates, up to each of these numbers in turn. */
const probeSizes = [100, 2000, 20_000]

/**
 * The path with the fewest candidates, as far as a short look shows. The look costs a small multiple
 * of the best path, and needs no statistics that could be out of date.
 */
export async function cheapest(
  paths: readonly [AccessPath, ...AccessPath[]],
  { budget, stopsEarly }: { budget: Budget; stopsEarly: boolean },
): Promise<AccessPath> {
  const [best = paths[0], ...others] = paths.toSorted((left, right) => left.rank - right.rank)
  const ranked = [best, ...others]
  const ordered = ranked.find(({ presorting }) => presorting)
  const isPlain =
    others.length === 0 || (stopsEarly && ordered === best && best.rank <= ranks.equality)
  if (isPlain) return best

  // With a limit, a path in the right order reads little however many candidates it has.
  for (const most of ordered && stopsEarly ? probeSizes.slice(0, 2) : probeSizes) {
    for (const path of ranked) {
      const measured = await measure(path, most, budget)
      if (measured) return measured
    }
  }
  return ordered && stopsEarly ? ordered : best
}

/** The path with its size, if that is at most `most`. Candidates that had to be read are kept. */
export async function measure(
  path: AccessPath,
  most: number,
  budget: Budget,
): Promise<AccessPath | undefined> {
  if (path.size !== undefined) return path.size <= most ? path : undefined
  const ids: string[] = []
  for await (const id of path.ids()) {
    if (ids.push(id) > most) return undefined
    await budget.step()
  }
  return { ...path, size: ids.length, ids: () => ids }
}

/** Leaves out repeats. */
export async function* once(ids: AsyncIterable<string>): AsyncGenerator<string> {
  const seen = new Set<string>()
  for await (const id of ids) {
    if (seen.has(id)) continue
    seen.add(id)
    yield id
  }
}
