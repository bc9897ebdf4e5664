import * as z from 'zod'
import type { Node } from '../../../../../client-sdk/nodes/node.ts'
import type { Version } from '../../../../../client-sdk/versions/version.ts'
import { jsonReply } from '../../reply.ts'
import { urlOf, type Address } from '../address.ts'
import { write } from '../conditions.ts'
import { inWorkspace, wholeNumber, writeHeaders } from '../operation.ts'

const route = '/versions/{path}'

/** A version in a reply. */
export const shownVersion = z.strictObject({
  name: z.string(),
  created: z.iso.datetime(),
  createdBy: z.string(),
  labels: z.array(z.string()),
  content: z
    .string()
    .nullable()
    .describe('The URL of the node as it was; the root version has none'),
})

/** A page of a node's versions, oldest first. */
export const versionList = z.strictObject({
  baseVersion: z.string(),
  checkedOut: z.boolean(),
  versions: z.array(shownVersion),
  next: z.string().optional().describe('The URL of the versions that follow'),
})

/** What to do with a versionable node. */
export const versionRequest = z.discriminatedUnion('action', [
  z.strictObject({ action: z.enum(['checkin', 'checkpoint', 'checkout']) }),
  z.strictObject({
    action: z.literal('restore'),
    version: z.string().describe('A name or a label'),
    removeExisting: z.boolean().optional(),
    undatedFormatting: z.boolean().optional(),
    rename: z
      .record(z.string(), z.string())
      .optional()
      .describe('New names of properties, by their old ones'),
    skipUnfit: z
      .boolean()
      .optional()
      .describe('Leaves out what no longer fits, and lists that in the reply'),
  }),
])

/** What a restore has left out, in a sentence for each. */
export const skippedList = z.strictObject({ skipped: z.array(z.string()) })

const listVersions = inWorkspace(
  {
    id: 'listVersions',
    method: 'GET',
    route,
    summary: "List a node's versions",
    query: z.strictObject({
      limit: wholeNumber(1, 1000).default(100),
      offset: wholeNumber(0).default(0),
    }),
    replies: { 200: versionList },
  },
  async ({ access, path, query: { limit, offset }, exchange: { address } }) => {
    const node = await (await access.session()).getNode(path)
    const page: Version[] = []
    let position = 0
    let next: string | undefined
    for await (const version of (await node.getVersionHistory()).getAllVersions()) {
      if (page.length === limit) {
        next = `${urlOf(address)}?limit=${limit}&offset=${position}`
        break
      }
      if (position >= offset) page.push(version)
      position += 1
    }
    return jsonReply<z.infer<typeof versionList>>({
      baseVersion: (await node.getBaseVersion()).name,
      checkedOut: await node.isCheckedOut(),
      versions: await Promise.all(page.map((version) => show(version, address))),
      next,
    })
  },
)

const changeVersion = inWorkspace(
  {
    id: 'changeVersion',
    method: 'POST',
    route,
    summary: 'Check a node in or out, or restore a version',
    headers: writeHeaders,
    body: versionRequest,
    replies: { 200: skippedList, 201: shownVersion, 204: 'nothing' },
  },
  async (call) => {
    const made = await write(call, async (session) =>
      act(await session.getNode(call.path), call.body),
    )
    if (Array.isArray(made)) return jsonReply<z.infer<typeof skippedList>>({ skipped: made })
    return made ? jsonReply(await show(made, call.exchange.address), 201) : { status: 204 }
  },
)

/** Versions. */
export const versionOperations = [listVersions, changeVersion]

async function act(
  node: Node,
  request: z.infer<typeof versionRequest>,
): Promise<Version | string[] | void> {
  if (request.action !== 'restore') return node[request.action]()
  const { version, removeExisting, undatedFormatting, rename, skipUnfit } = request
  const skipped: string[] = []
  const onUnfit = skipUnfit ? (problem: string): void => void skipped.push(problem) : undefined
  await node.restore(version, { removeExisting, undatedFormatting, rename, onUnfit })
  return skipUnfit ? skipped : undefined
}

async function show(version: Version, address: Address): Promise<z.infer<typeof shownVersion>> {
  const { name, created, createdBy, labels } = version
  const frozen = name === 'jcr:rootVersion' ? undefined : await version.getFrozenNode()
  const content = frozen && urlOf({ ...address, resource: 'items', path: frozen.path })
  return {
    name,
    created: created.toISOString(),
    createdBy,
    labels: [...labels],
    content: content ?? null,
  }
}
