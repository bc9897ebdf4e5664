import { LimitExceededError, type RepositoryError } from '../../../../shared/errors.ts'
import { overLimit } from '../../../support/over-limit.ts'
import type { RoomServices } from './room-services.ts'

/**
 * Why a document cannot grow to a size, or undefined if it can. A full one must still take the deletions that make room
 * in it. But they too split items.
 */
export function lackOfRoom(
  { limits: { maxDocumentBytes }, generalLimits }: RoomServices,
  { bytes, items }: { bytes: number; items: number },
  { isDeletion = false } = {},
): RepositoryError | undefined {
  if (bytes > maxDocumentBytes && !isDeletion)
    return new LimitExceededError(`The document is at live.maxDocumentBytes (${maxDocumentBytes})`)
  if (items <= (isDeletion ? 2 : 1) * generalLimits.maxDocumentItems) return undefined
  return overLimit('With this edit the document', generalLimits, 'maxDocumentItems')
}
