import * as z from 'zod'
import { Binary } from '../../../../client-sdk/nodes/binary.ts'
import type { Node } from '../../../../client-sdk/nodes/node.ts'
import type { Property } from '../../../../client-sdk/nodes/property.ts'
import type { Value } from '../../../../client-sdk/nodes/values.ts'
import type { Subscription } from '../../../../client-sdk/observation/subscription.ts'
import { connect, type Repository } from '../../../../client-sdk/repository.ts'
import type { Session } from '../../../../client-sdk/session/session.ts'
import { KeyTurns } from '../../../../shared/key-turns.ts'
import { parentPathOf } from '../../../../shared/paths.ts'
import type {
  Connector,
  ConnectorContext,
  ExternalChange,
  ExternalChild,
  ExternalNode,
  ExternalProperties,
  ExternalValue,
} from '../connector.ts'

const options = z.strictObject({
  url: z.url(),
  repository: z.string().optional(),
  workspace: z.string().optional(),
  user: z.string().optional(),
  password: z.string().optional(),
  token: z.string().optional(),
})

/** Shows a workspace of another Coppice repository, as one of its users sees it. */
export class CoppiceConnector implements Connector {
  readonly #options: z.output<typeof options>
  readonly #turns = new KeyTurns()
  /** The URIs that the session has been given this repository's prefixes for. */
  readonly #mapped = new Set<string>()
  #context: ConnectorContext | undefined
  #repository: Repository | undefined
  #session: Session | undefined

  constructor(given: unknown) {
    this.#options = options.parse(given)
  }

  start(context: ConnectorContext): void {
    this.#context = context
  }

  read(path: string): Promise<ExternalNode | undefined> {
    return this.#inSession(async (session) => {
      await session.refresh(false)
      return readIn(session, path)
    })
  }

  /** It builds on what `read` saw last, so the other repository refuses it if that has changed. */
  write(changes: readonly ExternalChange[]): Promise<void> {
    return this.#inSession(async (session) => {
      for (const change of changes) await apply(session, change)
      await session.save()
    })
  }

  async close(): Promise<void> {
    this.#context = undefined
    await this.#repository?.close()
  }

  #inSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    return this.#turns.take('session', async () => {
      const session = this.#session?.isLive() ? this.#session : await this.#logIn()
      await this.#mapNamespaces(session)
      if (session.hasPendingChanges()) await session.refresh(false)
      return work(session)
    })
  }

  async #logIn(): Promise<Session> {
    const { url, repository: name, workspace, user, password = '', token } = this.#options
    await this.#repository?.close()
    const repository = (this.#repository = await connect(url, { repository: name }))
    if (!this.#context) await repository.close()
    const byPassword = user === undefined ? undefined : { user, password }
    const session = await repository.login(token === undefined ? byPassword : { token }, workspace)
    this.#mapped.clear()
    // If the events end, the next read logs in again. Until then the cache's expiry stands in for them.
    void this.#passOn(await session.observe()).catch(() => repository.close())
    this.#session = session
    return session
  }

  async #mapNamespaces(session: Session): Promise<void> {
    const theirs = session
      .getNamespacePrefixes()
      .map((prefix) => [prefix, session.getNamespaceURI(prefix)] as const)
    for (const [prefix, uri] of theirs.filter(([, one]) => !this.#mapped.has(one))) {
      const ours = (await this.#context?.prefixFor(uri, prefix)) ?? prefix
      if (ours !== session.getNamespacePrefix(uri)) session.setNamespacePrefix(ours, uri)
      this.#mapped.add(uri)
    }
  }

  async #passOn(subscription: Subscription): Promise<void> {
    for await (const { events } of subscription) {
      for (const { type, path, info } of events) {
        const nodePath = type.startsWith('property-') ? parentPathOf(path) : path
        const formerPath = type === 'node-moved' ? [info.srcAbsPath] : []
        for (const one of [nodePath, ...formerPath]) this.#context?.changed(parentPathOf(one))
        if (nodePath !== path) this.#context?.changed(nodePath)
      }
    }
  }
}

async function readIn(session: Session, path: string): Promise<ExternalNode | undefined> {
  if (!(await session.nodeExists(path))) return undefined
  const node = await session.getNode(path)
  const children: ExternalChild[] = []
  for await (const child of node.getNodes())
    children.push({ name: child.name, properties: propertiesOf(child) })
  return { properties: propertiesOf(node), children }
}

function propertiesOf(node: Node): ExternalProperties {
  return new Map(
    node.getProperties().map((property) => {
      const values = valuesOf(property)
      return [
        property.name,
        { type: property.type, value: property.multiple ? values : (values[0] ?? '') },
      ]
    }),
  )
}

/** Texts keep what JavaScript's own values would lose, such as a date's offset. */
function valuesOf(property: Property): ExternalValue[] {
  if (property.type !== 'Binary')
    return property.multiple ? property.getStrings() : [property.getString()]
  return [property.value]
    .flat()
    .flatMap((value) =>
      value instanceof Binary ? [{ version: value.key, open: () => value.stream() }] : [],
    )
}

async function apply(session: Session, change: ExternalChange): Promise<void> {
  if (change.op === 'remove') {
    // The other repository refuses the removal if any of what is read here changes before the save.
    await change.verify?.((path) => readIn(session, path), change.path)
    return (await session.getNode(change.path)).remove()
  }
  if (change.op === 'move') return session.move(change.path, change.to)

  const node =
    change.op === 'set' ? await session.getNode(change.path) : await addNode(session, change)
  for (const name of change.op === 'set' ? change.removed : []) node.setProperty(name, null)
  for (const [name, { type, value }] of change.properties) {
    if (name === 'jcr:primaryType' || name === 'jcr:mixinTypes') continue
    const values: Value[] = []
    for (const one of [value].flat())
      values.push(typeof one === 'object' ? await session.createBinary(one.open()) : one)
    node.setProperty(name, Array.isArray(value) ? values : (values[0] ?? null), type)
  }
}

async function addNode(
  session: Session,
  { path, properties }: ExternalChange & { op: 'add' },
): Promise<Node> {
  const namesIn = (property: string): string[] =>
    [properties.get(property)?.value].flat().filter((one) => typeof one === 'string')
  const root = await session.getRootNode()
  const node = await root.addNode(
    path.slice(1).replace(/\[\d+\]$/, ''),
    namesIn('jcr:primaryType')[0],
  )
  for (const mixin of namesIn('jcr:mixinTypes')) node.addMixin(mixin)
  return node
}
