import { codes } from './model/verdict.ts'
import { kinds, writes } from './program.ts'

const refusable = ['move', 'save', ...writes, 'addToken', 'query']
const eventTypes = [
  'node-added',
  'node-removed',
  'node-moved',
  'property-added',
  'property-changed',
  'property-removed',
  'locked',
  'unlocked',
  'lifecycle-changed',
  'checked-in',
  'checked-out',
  'restored',
]

/** What a run has to have met, so that it cannot pass by doing nothing. */
const required = [
  ...kinds.map((kind) => `${kind} succeeded`),
  ...refusable.map((kind) => `${kind} was refused`),
  ...eventTypes.map((type) => `event ${type}`),
  'save lost its reply',
  'save lost its request',
  'typing was left unflushed',
]

/** Counts what the programs did. */
export class Tally {
  steps = 0
  refusals = 0
  races = 0
  /** The steps that the model would have let succeed or fail. */
  undecided = 0
  counts = new Map()

  #add(label) {
    this.counts.set(label, (this.counts.get(label) ?? 0) + 1)
  }

  count({ kind, loses, isFlushed }, { refusals, doubts }, code) {
    this.steps += 1
    if (code) this.refusals += 1
    if (refusals.size === 0 && doubts.size > 0) this.undecided += 1
    this.#add(`${kind} ${code ? 'was refused' : 'succeeded'}`)
    if (refusals.size === 1) this.#add(`refused only for: ${[...refusals][0]}`)
    if (loses && !code) this.#add(`${kind} lost its ${loses}`)
    if (isFlushed === false) this.#add('typing was left unflushed')
  }

  countEvents(events) {
    for (const { type } of events) this.#add(`event ${type}`)
  }

  /** What never happened, though it should have. */
  missing() {
    return required.filter((label) => !this.counts.has(label))
  }

  /** The model's reasons to refuse that were never the only one, and so were not put to the test. */
  untestedReasons() {
    return Object.keys(codes).filter((reason) => !this.counts.has(`refused only for: ${reason}`))
  }
}
