import type { Event } from '../events.ts'
import type { WireEvent } from './messages.ts'

/** An event as applications get it. */
export function toEvent([type, path, identifier, info]: WireEvent): Event {
  return info ? { type, path, identifier, info } : { type, path, identifier }
}
