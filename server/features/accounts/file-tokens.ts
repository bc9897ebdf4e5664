// A file's token is stored as a login token is, and so expires and is revoked in the same ways. But it is stored under
// the hash of itself together with its file. No login finds it there, and nor does a request for any other file.
import { errorAt } from '../../../shared/error-at.ts'
import { PathNotFoundError, UnsupportedOperationError } from '../../../shared/errors.ts'
import { parseAbsolutePath } from '../../../shared/paths.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { TypedValue } from '../../../shared/values/typed-value.ts'
import type { State } from '../../core/store/state.ts'
import { identityProblem, type Identity } from '../../model/access/identity.ts'
import { grantToken, identityOfToken, newToken } from '../../model/access/tokens.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { anonymousAccount } from '../../model/access/visitor.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { storeSecret } from './manage-tokens.ts'

const defaultTtlSeconds = 900

/** A file node, or one Binary property of a node. */
export interface FileAddress {
  readonly workspace: string
  /** `[identifier]`. */
  readonly node: string
  readonly property: string | undefined
}

/** A token that reads one file on the user's behalf. A visitor needs none, and gets only the address. */
export async function createFileToken(
  request: SessionRequest,
  { path, ttlSeconds = defaultTtlSeconds }: CheckedParams<'tokens.createForFile'>,
): Promise<{ file: FileAddress; token?: string; expiresAt?: number }> {
  const { identity } = request.session
  const file = fileAt(request.tree, path)
  if (identity.accountId === anonymousAccount) return { file }
  const token = newToken()
  const expiresAt = await storeSecret(request, (state) =>
    grantToken(state, boundTo(file, token), identity, ttlSeconds),
  )
  return { file, token, expiresAt }
}

/** Who has made a token for this file, if someone has and it is still good. */
export function makerOfFileToken(
  state: State,
  file: FileAddress,
  token: string,
): Identity | undefined {
  const identity = identityOfToken(state, boundTo(file, token))
  const problem = identity && identityProblem(state, identity)
  if (problem) throw problem
  return identity
}

/** It lacks the prefix of a token, so that a login does not look it up. */
function boundTo({ workspace, node, property }: FileAddress, token: string): string {
  return JSON.stringify([workspace, node, property ?? null, token])
}

function fileAt(tree: VisibleTree, path: string): FileAddress {
  const { origin, segments } = parseAbsolutePath(path)
  const place = tree.resolve(origin, segments)
  const last = segments.at(-1)
  const property = !place && last?.index === 1 ? last.name : undefined
  const found = property === undefined ? place : tree.resolve(origin, segments.slice(0, -1))
  const node = found && tree.follow(found)
  if (!node || (property !== undefined && !node.properties.has(property))) {
    throw errorAt(PathNotFoundError, path, 'There is no such file')
  }
  const content = property === undefined ? tree.child(node.id, 'jcr:content') : undefined
  const holder = content ? tree.follow(content) : node
  if (!isSingleBinary(holder.properties.get(property ?? 'jcr:data'))) {
    throw errorAt(UnsupportedOperationError, path, 'It is neither a file nor a single Binary value')
  }
  return { workspace: tree.workspace, node: `[${node.id}]`, property }
}

function isSingleBinary(data: TypedValue | undefined): boolean {
  return data?.type === 'Binary' && !Array.isArray(data.value)
}
