// Change sets as an application gets them: with its own prefixes, and with JavaScript values.
import type { WireChangeSet, WireEvent } from '../../shared/protocol/messages.ts'
import type { UntypedEvent } from '../../shared/protocol/wire-event.ts'
import { unpackValue, type PackedValue } from '../../shared/values/packing.ts'
import { fromTypedValue } from '../nodes/values.ts'
import type { SessionState } from '../session/session-state.ts'
import type { ChangeSet, Event } from './event.ts'

/** A change set from the server, for one session. */
export function toChangeSet(
  [revision, userId, time, userData, events]: WireChangeSet,
  state: SessionState,
): ChangeSet {
  const changeSet: ChangeSet = {
    revision,
    userId,
    date: new Date(time),
    // The wire does not tie an event's info to its type. The server does.
    events: events.map((event) => toEvent(event, state) as Event),
  }
  if (userData !== null) changeSet.userData = userData
  return changeSet
}

function toEvent(
  [type, storedPath, identifier, wireInfo]: WireEvent,
  { names, fetch }: SessionState,
): UntypedEvent {
  const path = names.shownPath(storedPath)
  if (!wireInfo) return { type, path, identifier }
  const info = { ...wireInfo }
  if (typeof info.srcAbsPath === 'string') {
    info.srcAbsPath = names.shownPath(info.srcAbsPath)
    info.destAbsPath = path
  }
  for (const side of type.startsWith('property-') ? ['before', 'after'] : []) {
    if (info[side])
      info[side] = fromTypedValue(names.shownValue(unpackValue(info[side] as PackedValue)), fetch)
  }
  return { type, path, identifier, info }
}
