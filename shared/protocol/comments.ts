// The requests about comments and the inbox.
import * as z from 'zod'
import { count, identifier, label, listOf } from './fields.ts'

const id = z.string().regex(/^[\w-]{1,64}$/)
const onThread = { id: identifier, thread: id }

const message = {
  body: z
    .string()
    .regex(/\S/, 'A comment needs some text')
    .max(10_000)
    .refine((text) => text.isWellFormed(), 'Must be well-formed text'),
  mentions: listOf(label).max(50).optional(),
}

const anchor = z.strictObject({
  property: z.string(),
  from: count,
  to: count,
  quote: z.string().optional(),
})

/** Their schemas, by name. */
export const commentRequests = {
  /** With `asSaved`, offsets are as of the last checkpoint, and no new one is made. */
  'comments.list': z.strictObject({
    id: identifier,
    thread: id.optional(),
    asSaved: z.boolean().optional(),
  }),
  /** The anchors alone, as of the last checkpoint. */
  'comments.anchors': z.strictObject({ id: identifier }),
  'comments.create': z.strictObject({ id: identifier, ...message, anchor: anchor.optional() }),
  'comments.reply': z.strictObject({ ...onThread, ...message }),
  'comments.edit': z.strictObject({ ...onThread, comment: id, ...message }),
  'comments.resolve': z.strictObject({ ...onThread, isResolved: z.boolean() }),
  /** Without a comment, the whole thread. */
  'comments.remove': z.strictObject({ ...onThread, comment: id.optional() }),

  'inbox.list': z.strictObject({
    unreadOnly: z.boolean().default(false),
    before: id.optional(),
    limit: z.int().min(1).max(1000).default(100),
  }),
  'inbox.mark': z.strictObject({ notices: listOf(id).max(1000), isRead: z.boolean() }),
}
