// What a session has read, in a form that lets the server tell whether it is still so.
import * as z from 'zod'
import { packedEntries } from './changes.ts'
import { bytes, count, identifier, listOf, seconds } from './fields.ts'

/** A query as a client states it. */
export const queryFields = {
  text: z.string().max(100_000),
  bind: packedEntries.default([]),
  /** URIs by the session's prefixes, if it has its own. */
  prefixes: z.array(z.tuple([z.string(), z.string()])).optional(),
  limit: count.optional(),
  offset: count.optional(),
  timeoutSeconds: seconds.optional(),
}

const referrer = z.tuple([identifier, z.string()])

/** Asks for a page of the properties that refer to a node. */
export const referencesFields = {
  id: identifier,
  weak: z.boolean(),
  name: z.string().optional(),
  after: referrer.nullable(),
}

/** Names a node, alone or with all below it. */
export const subtreeFields = { id: identifier, deep: z.boolean() }

/** One read with its answer. */
export const precondition = z.discriminatedUnion('on', [
  z.object({
    on: z.literal('property'),
    id: identifier,
    name: z.string(),
    /** Its revision, or only whether it exists. */
    is: z.union([count, z.boolean()]),
  }),
  z.object({ on: z.literal('properties'), id: identifier, revision: count }),
  z.object({
    on: z.literal('path'),
    from: identifier,
    path: z.string(),
    id: identifier.nullable(),
  }),
  z.object({
    on: z.literal('children'),
    parent: identifier,
    pattern: z.string().max(4096).optional(),
    /** The order keys that bound the page. Null leaves an end open. */
    after: z.string().nullable(),
    until: z.string().nullable(),
    ids: listOf(identifier),
  }),
  z.object({
    on: z.literal('page'),
    parent: identifier,
    offset: count,
    ids: listOf(identifier).max(1000),
    total: count,
  }),
  z.object({ on: z.literal('position'), id: identifier, position: count }),
  z.object({ on: z.literal('references'), ...referencesFields, referrers: listOf(referrer) }),
  z.object({ on: z.literal('subtree'), ...subtreeFields, digest: z.string(), nodeCount: count }),
  z.object({ on: z.literal('schema'), version: count }),
  z.object({ on: z.literal('revision'), revision: count }),
  z.object({
    on: z.literal('answer'),
    /** One of those that `read-checks.ts` has repeated. */
    method: z.string().max(80),
    params: z.unknown(),
    /** Null if the request was refused. */
    digest: bytes.nullable(),
  }),
  z.object({
    on: z.literal('query'),
    query: z.strictObject(queryFields),
    /** The count of its rows, or the digest of each page that was read. */
    result: z.union([count, listOf(bytes)]),
  }),
])

/** A precondition as a client sends it. */
export type Precondition = z.input<typeof precondition>

/** A precondition of one kind as the server has it. */
export type CheckedPrecondition<On extends Precondition['on'] = Precondition['on']> = Extract<
  z.output<typeof precondition>,
  { on: On }
>
