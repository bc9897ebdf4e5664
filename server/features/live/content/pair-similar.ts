import type { Match } from '../text/sequence-diff.ts'
import type { WorkBudget } from '../text/work-budget.ts'
import type { Fingerprint } from './fingerprints.ts'

interface Candidate {
  fingerprint: Fingerprint
  trigrams: Set<string>
}

/** A set of pairs, as a list that runs from the last pair to the first. */
interface Pairing {
  score: number
  match: Match
  earlier: Pairing | undefined
}

const maxComparisons = 2500
const stepsPerComparison = 30
const stepsPerCandidate = 100

// Editing a node beats replacing it, but by too little to outweigh one pair with similar text.
const sameTypeScore = 0.01
const sameAttributesScore = 0.01

/**
 * Pairs nodes of the same type, keeping their order, so that the pairs' texts are as alike as
 * possible. Gives undefined if there are too many to compare each with each.
 */
export function pairSimilar(
  from: readonly Fingerprint[],
  to: readonly Fingerprint[],
  budget: WorkBudget,
): Match[] | undefined {
  const comparisons = from.length * to.length
  const steps = comparisons * stepsPerComparison + (from.length + to.length) * stepsPerCandidate
  if (comparisons > maxComparisons || !budget.spend(steps)) return undefined

  const targets = to.map(toCandidate)
  let above: (Pairing | undefined)[] = []
  from.map(toCandidate).forEach((source, fromIndex) => {
    const row: (Pairing | undefined)[] = [undefined]
    targets.forEach((target, toIndex) => {
      let best = better(row[toIndex], above[toIndex + 1])
      if (source.fingerprint.type === target.fingerprint.type) {
        const earlier = above[toIndex]
        const score = (earlier?.score ?? 0) + similarity(source, target)
        best = better(best, { score, match: [fromIndex, toIndex], earlier })
      }
      row.push(best)
    })
    above = row
  })

  const matches: Match[] = []
  for (let pairing = above.at(-1); pairing !== undefined; pairing = pairing.earlier) {
    matches.push(pairing.match)
  }
  return matches.reverse()
}

function better(first: Pairing | undefined, second: Pairing | undefined): Pairing | undefined {
  return (second?.score ?? 0) > (first?.score ?? 0) ? second : first
}

// Trigrams, unlike words, work for every script and for a typo in a one-word heading.
function toCandidate(fingerprint: Fingerprint): Candidate {
  const trigrams = new Set<string>()
  for (const sample of [` ${fingerprint.head}`, `${fingerprint.tail} `]) {
    for (let end = 3; end <= sample.length; end++) trigrams.add(sample.slice(end - 3, end))
  }
  return { fingerprint, trigrams }
}

function similarity(first: Candidate, second: Candidate): number {
  let shared = 0
  for (const trigram of first.trigrams) {
    if (second.trigrams.has(trigram)) shared++
  }
  const overlap = shared / Math.max(1, first.trigrams.size + second.trigrams.size - shared)
  const hasSameAttributes = first.fingerprint.attributes === second.fingerprint.attributes
  return sameTypeScore + (hasSameAttributes ? sameAttributesScore : 0) + overlap
}
