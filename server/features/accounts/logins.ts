import { isDeepStrictEqual } from 'node:util'
import { LoginError } from '../../../shared/errors.ts'
import type { Cluster } from '../../core/coordination/cluster.ts'
import type { State } from '../../core/store/state.ts'
import { admissionProblem } from '../../model/access/admission.ts'
import type { Authenticator } from '../../model/access/authenticator.ts'
import { anonymousAccount } from '../../model/access/visitor.ts'
import { impersonate, type Identity } from '../../model/access/identity.ts'
import { hasRole, requireRole, type Need } from '../../model/access/roles.ts'
import { users } from '../../model/access/users.ts'
import { VisibleTree } from '../../model/access/visible-tree.ts'
import type { PresentedCredentials } from '../../model/identity/provider.ts'
import { listWorkspaces } from '../../model/node-types/workspaces.ts'
import type { SessionRegistry } from '../../model/sessions/session-registry.ts'
import type { Session } from '../../model/sessions/session.ts'
import type { LockReaper } from '../locks/lock-reaper.ts'
import { lockOfToken } from '../locks/lock-table.ts'
import { makerOfFileToken, type FileAddress } from './file-tokens.ts'

/** What logins need of their repository. */
export interface LoginServices {
  readonly state: State
  readonly cluster: Cluster
  readonly authenticator: Authenticator
  readonly sessions: SessionRegistry
  readonly lockReaper: LockReaper
  /** Hears when someone who is connected has got other roles without a commit. */
  readonly onRolesChanged: () => void
}

/** Who may come in, and what becomes of a login after its start. */
export class Logins {
  readonly #services: LoginServices

  constructor(services: LoginServices) {
    this.#services = services
  }

  /** Who the credentials stand for. */
  authenticate(credentials: PresentedCredentials | undefined, address: string): Promise<Identity> {
    return this.#services.authenticator.authenticate(credentials, address)
  }

  /** Who has made a token for this very file, if anyone has. Throws if it has expired or been revoked. */
  makerOf(file: FileAddress, token: string): Identity | undefined {
    return makerOfFileToken(this.#services.state, file, token)
  }

  /** A visitor, for someone who lacks a role that visitors have. Anyone else stays who they are. */
  orVisitor(identity: Identity, need: Need): Identity {
    const { state, authenticator } = this.#services
    const { visitor } = authenticator
    const isBetterOff = visitor && !hasRole(state, identity, need) && hasRole(state, visitor, need)
    return isBetterOff ? visitor : identity
  }

  /** Whether the repository keeps a user of this name. */
  knows(user: string): boolean {
    return this.#services.state.get(users.at(user)) !== undefined
  }

  /** Who someone is in a workspace, on their own behalf or `as` another. Throws unless they may read it. */
  admit(own: Identity, workspace: string, as?: string): Identity {
    const { state } = this.#services
    const identity = as === undefined ? own : impersonate(state, own, as)
    const problem = admissionProblem(state, identity, workspace)
    if (problem) throw problem
    return identity
  }

  /** Throws unless someone has a role. One who is anonymous is told to log in. `deed` completes "may not". */
  requireRole(identity: Identity, need: Need, deed: string): void {
    const { state } = this.#services
    if (identity.accountId === anonymousAccount && !hasRole(state, identity, need)) {
      throw new LoginError(
        `Log in: ${identity.userId} may not ${deed} without the role ${need.role}`,
      )
    }
    requireRole(state, identity, need, deed)
  }

  /** The workspaces in which someone or a visitor has a role, and which they may read. Throws if they have it in none. */
  async workspacesWith(identity: Identity, role: string, deed: string): Promise<string[]> {
    const { state } = this.#services
    const all = await listWorkspaces(state)
    const actorIn = (workspace: string): Identity => this.orVisitor(identity, { role, workspace })
    const granted = all.filter((workspace) =>
      hasRole(state, actorIn(workspace), { role, workspace }),
    )
    if (granted.length === 0) this.requireRole(identity, { role }, deed)
    return granted.filter((workspace) => !admissionProblem(state, actorIn(workspace), workspace))
  }

  /** What someone who has been admitted may see of a workspace, as far as it is durable. */
  treeOf(identity: Identity, workspace: string): VisibleTree {
    return new VisibleTree(this.#services.state, workspace, identity)
  }

  /** A token by which a client within the process logs in as someone who is already authenticated. */
  lend(identity: Identity): ReturnType<Authenticator['lend']> {
    return this.#services.authenticator.lend(identity)
  }

  /** Lists a new session. Of the lock tokens that it has brought, it keeps those of current locks. */
  begin(session: Session, lockTokens: readonly string[]): void {
    const { whole } = this.treeOf(session.identity, session.workspace)
    for (const token of lockTokens) {
      if (lockOfToken(whole, token)) session.lockTokens.add(token)
    }
    this.#services.sessions.add(session)
  }

  /** Forgets a session whose connection has gone. It may come back. */
  suspend(session: Session): void {
    this.#services.sessions.remove(session)
  }

  /** Lets a new token take over for someone who is connected. It may bring other roles. */
  async renew(holder: { identity: Identity }, token: string): Promise<void> {
    const { cluster, authenticator, onRolesChanged } = this.#services
    await cluster.catchUp()
    const former = holder.identity
    holder.identity = await authenticator.renew(former, token)
    if (!isDeepStrictEqual(former.outsideRoles, holder.identity.outsideRoles)) onRolesChanged()
  }

  /** Like `renew`. The session ends if its new roles do not let it into its workspace. */
  async renewSession(session: Session, token: string): Promise<void> {
    await this.renew(session, token)
    this.#services.sessions.review(session)
  }

  logOut(session: Session): Promise<void> {
    return this.#services.lockReaper.logOut(session)
  }
}
