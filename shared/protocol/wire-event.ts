import type { EventType } from '../events.ts'
import type { WireEvent } from './messages.ts'

/** An event whose `info` may have any fields. */
export interface UntypedEvent {
  type: EventType
  path: string
  identifier: string
  info?: Record<string, unknown>
}

/** An event as applications get it. */
export function toEvent([type, path, identifier, info]: WireEvent): UntypedEvent {
  return info ? { type, path, identifier, info } : { type, path, identifier }
}
