import { isOneSided, wholeHunk } from '../text/hunk.ts'
import { hunksBetween, matchSequences, type Match } from '../text/sequence-diff.ts'
import type { WorkBudget } from '../text/work-budget.ts'
import type { Fingerprint } from './fingerprints.ts'
import { pairSimilar } from './pair-similar.ts'

type Pairer = (
  from: readonly Fingerprint[],
  to: readonly Fingerprint[],
  budget: WorkBudget,
) => Match[] | undefined

const keyLength = 24

function byKey(key: (fingerprint: Fingerprint) => number | string): Pairer {
  return (from, to, budget) => matchSequences(from.map(key), to.map(key), budget)
}

// Comparing each with each is best. Where there are too many, a cheap key first cuts the lists up.
function bySimilarityOr(fallback: Pairer): Pairer {
  return (from, to, budget) => pairSimilar(from, to, budget) ?? fallback(from, to, budget)
}

const byPosition: Pairer = (from, to) =>
  from.flatMap(({ type }, index): Match[] => (type === to[index]?.type ? [[index, index]] : []))

const pairers: readonly Pairer[] = [
  byKey(({ content }) => content),
  bySimilarityOr(byKey(({ type, head }) => `${type} ${head.slice(0, keyLength)}`)),
  bySimilarityOr(byKey(({ type, tail }) => `${type} ${tail.slice(-keyLength)}`)),
  bySimilarityOr(byKey(({ type }) => type)),
  byPosition,
]

/**
 * Decides which old child becomes which new one: equal children first, then similar ones between
 * them. The pairs ascend on both sides, and both nodes of a pair have the same type.
 */
export function pairChildren(
  from: readonly Fingerprint[],
  to: readonly Fingerprint[],
  budget: WorkBudget,
): Match[] {
  const matches: Match[] = []

  function pairRange(
    sources: readonly Fingerprint[],
    targets: readonly Fingerprint[],
    [fromOffset, toOffset]: Match,
    level: number,
  ): void {
    const hasNoChoice = sources.length === 1 && targets.length === 1
    const pairer = hasNoChoice ? byPosition : pairers[level]
    if (pairer === undefined) return

    const found = pairer(sources, targets, budget) ?? []
    for (const [source, target] of found) matches.push([fromOffset + source, toOffset + target])
    if (hasNoChoice) return

    for (const hunk of hunksBetween(found, wholeHunk(sources, targets))) {
      if (isOneSided(hunk)) continue
      pairRange(
        sources.slice(hunk.fromStart, hunk.fromEnd),
        targets.slice(hunk.toStart, hunk.toEnd),
        [fromOffset + hunk.fromStart, toOffset + hunk.toStart],
        level + 1,
      )
    }
  }

  pairRange(from, to, [0, 0], 0)
  return matches.sort(([first], [second]) => first - second)
}
