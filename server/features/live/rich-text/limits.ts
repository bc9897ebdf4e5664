import { LimitExceededError } from '../../../../shared/errors.ts'
import { heapShares } from '../../../support/by-heap.ts'

/** Four characters of XML can stand for an element that takes a kilobyte in a live document. */
export const maxParts = 200_000 * heapShares

/** Throws LimitExceededError if that many elements, attributes and runs of text are too many. */
export function checkParts(count: number): void {
  if (count > maxParts) {
    throw new LimitExceededError(
      `Rich text may have ${maxParts} elements, attributes and runs of text`,
    )
  }
}
