import { rootId } from '../../../shared/names.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Turn } from '../../core/commit/hooks.ts'
import { requireWriter } from '../../model/access/grants.ts'
import { registerTypes, unregisterTypes } from '../../model/content/register-types.ts'
import { registerNamespaces, unregisterNamespace } from '../../model/node-types/namespaces.ts'
import { registeredTypesKey, schemaOf } from '../../model/node-types/stored-schema.ts'
import { listWorkspaces } from '../../model/node-types/workspaces.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import type { DocumentStore } from '../live/document/document-store.ts'
import { reformDocuments } from '../live/mapping/seed.ts'
import type { IsStaging } from '../query/indexes/index-writer.ts'
import { followHierarchy } from '../query/indexes/rearrange.ts'

/** Changes to node types and namespaces, which belong to the repository as a whole. */
export class SchemaChanges {
  readonly #documents: DocumentStore
  readonly #isStaging: IsStaging

  constructor(documents: DocumentStore, isStaging: IsStaging) {
    this.#isStaging = isStaging
    this.#documents = documents
  }

  /** For admins. An update may give live documents' properties other forms. */
  registerTypes(
    request: SessionRequest,
    { source, allowUpdate }: CheckedParams<'types.register'>,
  ): Promise<void> {
    return request.writeInTurn(async (turn, write) => {
      request.requireAdmin('register node types', turn.state)
      if (allowUpdate) await checkpointAll(turn)
      return write(async (commit) => {
        await registerTypes(commit.state, source, { allowUpdate })
        await followHierarchy(commit.state, schemaOf(commit.before), this.#isStaging)
        const hasChanged = commit.state.written(registeredTypesKey) !== undefined
        if (allowUpdate && hasChanged) await reformDocuments(commit, this.#documents)
      })
    })
  }

  /** For admins. */
  unregisterTypes(request: SessionRequest, names: string[]): Promise<void> {
    return request.write(({ state }) => {
      request.requireAdmin('unregister node types', state)
      return unregisterTypes(state, names)
    })
  }

  /** Any writer may, as an import does so for the namespaces of its file. */
  registerNamespaces(
    request: SessionRequest,
    namespaces: [prefix: string, uri: string][],
  ): Promise<void> {
    const { session } = request
    return request.write(({ state }) => {
      requireWriter(state, session, session.workspace, 'register namespaces')
      for (const [prefix, uri] of namespaces) registerNamespaces(state, { [prefix]: uri })
    })
  }

  /** For admins. */
  unregisterNamespace(request: SessionRequest, prefix: string): Promise<void> {
    return request.writeInTurn(async (turn, write) => {
      request.requireAdmin('unregister namespaces', turn.state)
      await checkpointAll(turn)
      return write(({ state }) => unregisterNamespace(state, prefix))
    })
  }
}

/** What has been typed is content too, which a change of types or namespaces must not break. */
async function checkpointAll(turn: Turn): Promise<void> {
  for (const workspace of await listWorkspaces(turn.state)) {
    await turn.prepare({ workspace, nodes: [], subtrees: [rootId] })
  }
}
