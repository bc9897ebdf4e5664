import { advanceCursor, forgetCursor } from '../../../model/observation/cursor-requests.ts'
import type { Handlers } from '../call.ts'

/** Subscriptions and their cursors. */
export const eventHandlers: Handlers<'events', 'events' | 'federation'> = {
  async 'events.subscribe'({ channel: number, filter }, call, { events, federation }) {
    const { session } = call
    const interest = await events.prepare(session, filter)
    const channel = call.openChannel(number, 'subscription')
    const subscription = events.subscribe(interest, {
      send: (push) => channel.pushEncoded(push),
      end: (reason) => channel.end(reason),
    })
    session.subscriptions.add(channel, subscription)
    channel.onClose(() => events.unsubscribe(subscription))
    if (federation.isInUse) channel.onClose(await federation.follow(session, filter.path))
    return { after: interest.after, latest: interest.latest }
  },

  'events.credit'({ channel, bytes }, { session }) {
    session.subscriptions.find(channel)?.addCredit(bytes)
  },

  'events.ack': ({ name, revision }, call) => advanceCursor(call, name, revision),

  'events.forget': ({ name }, call) => forgetCursor(call, name),
}
