// A change set as the Standard Webhooks specification has it sent.
import { createHmac, randomBytes } from 'node:crypto'
import { toEvent } from '../../../shared/protocol/wire-event.ts'
import type { WireChangeSet } from '../../../shared/protocol/messages.ts'
import { pace } from '../../support/pace.ts'
import type { Message } from './sender.ts'
import type { Webhook } from './webhook.ts'

const secretPrefix = 'whsec_'
const eventsPerStep = 500

/** A key to sign with, in the form that receivers' libraries take. */
export function newSecret(): string {
  return secretPrefix + randomBytes(32).toString('base64')
}

/** The same for every attempt at one change set, and for no other webhook's. */
export function messageIdOf({ id }: Webhook, revision: number): string {
  return `msg_${id}_${revision}`
}

/** The JSON of a change set as `observe` gives it. A large one is written with pauses. */
export async function bodyOf(changes: WireChangeSet): Promise<Buffer> {
  const [revision, userId, time, userData, events] = changes
  const head = { revision, userId, date: new Date(time), userData: userData ?? undefined }
  const parts = [Buffer.from(`${JSON.stringify(head).slice(0, -1)},"events":[`)]
  for (let start = 0; start < events.length; start += eventsPerStep) {
    const list = JSON.stringify(events.slice(start, start + eventsPerStep).map(toEvent))
    parts.push(Buffer.from((start === 0 ? '' : ',') + list.slice(1, -1)))
    await pace()
  }
  return Buffer.concat([...parts, Buffer.from(']}')])
}

/** Signs a body for one attempt: with the secret and, for a while after a rotation, with the former one. */
export function signedMessage(hook: Webhook, revision: number, body: Buffer): Message {
  const id = messageIdOf(hook, revision)
  const now = Date.now()
  const timestamp = String(Math.floor(now / 1000))
  const { secret, former } = hook
  const secrets = former && former.expiresAt > now ? [secret, former.secret] : [secret]
  const signatures = secrets.map((one) => {
    const key = Buffer.from(one.slice(secretPrefix.length), 'base64')
    const hmac = createHmac('sha256', key).update(`${id}.${timestamp}.`).update(body)
    return `v1,${hmac.digest('base64')}`
  })
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'Coppice',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': signatures.join(' '),
  }
  return { headers, body }
}
