import { errorAt } from '../../../shared/error-at.ts'
import { ItemNotFoundError, UnsupportedOperationError } from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { UuidBehavior } from '../../../shared/transfer/portable-node.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { admissionProblem } from '../../model/access/admission.ts'
import { VisibleTree } from '../../model/access/visible-tree.ts'
import { destinationAt, nodeAt } from '../../model/content/locate.ts'
import {
  checkNewWorkspace,
  createWorkspace,
  deleteWorkspace,
  listWorkspaces,
} from '../../model/node-types/workspaces.ts'
import type { SessionRequest, Work } from '../../model/sessions/session-request.ts'
import { share } from '../../model/shares/shares.ts'
import { checkNothingRetained } from '../retention/holds.ts'
import { dropWebhook, listWebhooks } from '../webhooks/webhook.ts'
import { copySubtree } from './copy-subtree.ts'
import { correspondingNode, updateFrom } from './correspondence.ts'
import { InitialContent, type ContentServices, type InitialFiles } from './initial-content.ts'

/** The configuration's section on workspaces, as far as requests go by it. An update changes it in place. */
export interface WorkspaceSettings {
  readonly default: string
  readonly predefined: readonly string[]
  readonly allowCreation: boolean
  readonly initialContent: InitialFiles
}

/** Workspaces as wholes, and what sessions do in and between them without a save. */
export class WorkspaceRequests {
  readonly #services: ContentServices
  readonly #settings: WorkspaceSettings

  constructor(services: ContentServices, settings: WorkspaceSettings) {
    this.#services = services
    this.#settings = settings
  }

  /** The workspaces that the user may log in to. */
  async list({ state, session }: SessionRequest): Promise<string[]> {
    const names = await listWorkspaces(state)
    return names.filter((workspace) => !admissionProblem(state, session.identity, workspace))
  }

  /** Creates a workspace with its initial content, or as a clone of another. For admins. */
  async create(
    request: SessionRequest,
    { name, from }: CheckedParams<'workspaces.create'>,
  ): Promise<void> {
    request.requireAdmin('create workspaces')
    if (!this.#settings.allowCreation) {
      throw new UnsupportedOperationError(
        'The configuration sets workspaces.allowCreation to false',
      )
    }
    const makeRoom = async (): Promise<void> => {
      checkNewWorkspace(request.state, name)
      await this.#services.sweeper.finish(name)
    }
    const create: Work = ({ state }) => {
      request.requireAdmin('create workspaces', state)
      createWorkspace(state, name)
    }
    if (from !== undefined) {
      return copySubtree(this.#services, request, { workspace: from, path: '/' }, async () => {
        await makeRoom()
        return {
          workspace: name,
          parent: rootId,
          name: '',
          uuidBehavior: 'throw',
          createWorkspace: create,
        }
      })
    }

    const content = new InitialContent(this.#services, this.#settings.initialContent, name)
    try {
      await request.writeAfter(async () => {
        await makeRoom()
        await content.prepare(request.session)
        return [create, (commit) => content.link(commit)]
      })
    } finally {
      content.release()
    }
  }

  /** For admins. */
  delete(request: SessionRequest, name: string): Promise<void> {
    return request.write(async ({ state }) => {
      request.requireAdmin('delete workspaces', state)
      if (name === this.#settings.default || this.#settings.predefined.includes(name)) {
        throw new UnsupportedOperationError(`The configuration names the workspace ${name}`)
      }
      if (name === request.session.workspace) {
        throw new UnsupportedOperationError('A workspace is deleted by a session in another one')
      }
      await checkNothingRetained(state, name)
      for (const hook of await listWebhooks(state, name)) dropWebhook(state, hook)
      deleteWorkspace(state, name)
    })
  }

  copy(request: SessionRequest, params: CheckedParams<'workspaces.copy'>): Promise<void> {
    return this.#copyAs('create-new', request, params)
  }

  /** Within one workspace a clone shares the node. */
  clone(request: SessionRequest, params: CheckedParams<'workspaces.clone'>): Promise<void> {
    const { from, to, workspace, removeExisting } = params
    if (workspace !== request.session.workspace) {
      return this.#copyAs(removeExisting ? 'remove-existing' : 'throw', request, params)
    }
    if (removeExisting) {
      throw new UnsupportedOperationError(
        'A clone within one workspace shares a node, and removes none',
      )
    }
    return request.write((commit) => {
      const visible = request.visibleIn(commit.before)
      const { parent, name } = destinationAt(visible, to)
      share(commit.tree(workspace), visible.follow(nodeAt(visible, from)), parent, name)
    })
  }

  /** The path of a node's counterpart in another workspace. */
  correspondingPath(
    request: SessionRequest,
    { id, workspace }: CheckedParams<'workspaces.corresponding'>,
  ): string {
    request.checkAdmitted(workspace)
    const found = counterpartIn(request, request.state, { id, workspace })
    if (found) return found.tree.pathOf(found.node)
    const { tree } = request
    throw errorAt(
      ItemNotFoundError,
      tree.pathOf(tree.get(id)),
      `No node in ${workspace} corresponds to it`,
    )
  }

  /** Makes a subtree like its counterpart in another workspace, if it has one. */
  update(request: SessionRequest, params: CheckedParams<'workspaces.update'>): Promise<void> {
    const { id, workspace } = params
    request.checkAdmitted(workspace)
    const update: Work = async (commit) => {
      const source = counterpartIn(request, commit.before, params)
      if (source) await updateFrom(commit, { workspace: request.session.workspace, id }, source)
    }
    return request.writeInTurn(async (turn, write) => {
      const source = counterpartIn(request, turn.state, params)
      await turn.prepare({ workspace, nodes: [], subtrees: [source?.node.id ?? id] })
      return write(update, { guards: 'overwrite', ...request.onSubtree(id) })
    })
  }

  #copyAs(
    uuidBehavior: UuidBehavior,
    request: SessionRequest,
    { from, to, workspace }: CheckedParams<'workspaces.copy'>,
  ): Promise<void> {
    const own = request.session.workspace
    return copySubtree(
      this.#services,
      request,
      { workspace: workspace ?? own, path: from },
      () => ({
        ...destinationAt(request.tree, to),
        workspace: own,
        uuidBehavior,
      }),
    )
  }
}

/** The node of another workspace that corresponds to one of the session's, as far as the user can see both. */
export function counterpartIn(
  request: SessionRequest,
  state: State,
  { id, workspace }: { id: string; workspace: string },
): { tree: VisibleTree; node: NodeRecord } | undefined {
  const [own, tree] = [request.visibleIn(state), request.visibleIn(state, workspace)]
  const node = correspondingNode(own.whole, own.get(id), tree)
  return node && { tree, node }
}
