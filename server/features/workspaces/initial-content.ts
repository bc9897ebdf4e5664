import { createReadStream } from 'node:fs'
import { reasonOf } from '../../../shared/error-at.ts'
import { ConfigurationError, RepositoryError } from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import { NamespaceCollector } from '../../../shared/transfer/namespace-collector.ts'
import {
  propertiesOrLink,
  rootName,
  type PortableNode,
  type PortablePages,
} from '../../../shared/transfer/portable-node.ts'
import type { ReadContext } from '../../../shared/transfer/read-context.ts'
import type { Scalar } from '../../../shared/values/typed-value.ts'
import type { Author } from '../../core/commit/author.ts'
import type { Commit } from '../../core/commit/commit.ts'
import { checkArriving } from '../../model/node-types/check-arriving.ts'
import { newNamespaces, registerNamespaces } from '../../model/node-types/namespaces.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { configEncoding } from '../../support/config-encoding.ts'
import type { Binaries } from '../binaries/binaries.ts'
import { Graft } from '../transfer/graft.ts'
import type { StagingServices } from '../transfer/staging.ts'

/** What initial content needs of its repository. */
export type ContentServices = StagingServices & { readonly binaries: Binaries }

/** Files by the name of their workspace. `*` stands for all others, and an empty path for no file. */
export type InitialFiles = Readonly<Record<string, string>>

const rootProperties = new Map([
  ['jcr:primaryType', { type: 'Name', value: 'nt:unstructured' }] as const,
])

/** The file that a workspace is created with, if any. */
export function initialFileOf(files: InitialFiles, workspace: string): string | undefined {
  return files[Object.hasOwn(files, workspace) ? workspace : '*'] || undefined
}

/**
 * What a new workspace starts with, which may be nothing. It is read while the workspace does not
 * exist, and linked in the turn that creates it: so a workspace never exists without it, and nothing
 * needs to remember that it went in. `release` must always be called.
 */
export class InitialContent {
  readonly #services: ContentServices
  readonly #workspace: string
  readonly #file: string | undefined
  #graft: Graft | undefined
  #namespaces: Record<string, string> = {}

  constructor(services: ContentServices, files: InitialFiles, workspace: string) {
    this.#services = services
    this.#workspace = workspace
    this.#file = initialFileOf(files, workspace)
  }

  /** Reads the file. A large one is staged out of sight. */
  async prepare(author: Author): Promise<void> {
    if (this.#file !== undefined) await this.#read(this.#file, author).catch(this.blame)
  }

  /** The work of the commit after the one that creates the workspace. */
  async link(commit: Commit): Promise<void> {
    if (!this.#graft) return
    registerNamespaces(commit.state, this.#namespaces)
    await this.#graft.link(commit)
  }

  release(): void {
    this.#graft?.release()
  }

  /** Throws a fault as the file's, unless it is the repository's own. */
  readonly blame = (cause: unknown): never => {
    if (cause instanceof RepositoryError && ['STORAGE', 'CLOSED'].includes(cause.code)) throw cause
    const reason = reasonOf(cause)
    const subject = `The initial content of ${this.#workspace} in ${this.#file}`
    throw new ConfigurationError(`${subject}: ${reason}`, { cause })
  }

  async #read(file: string, author: Author): Promise<void> {
    const graft = new Graft(this.#services, {
      author,
      workspace: this.#workspace,
      parent: rootId,
      uuidBehavior: 'throw',
      bringsStates: true,
      policies: 'trusted',
    })
    this.#graft = graft
    const known = schemaOf(this.#services.queue.state)
    const namespaces = new NamespaceCollector(known.definitions.namespaces)
    const parentType = known.typeOf({ properties: rootProperties })
    for await (const page of pagesOf(file, { schema: known, namespaces, parentType })) {
      const schema = known.with(newNamespaces(namespaces.added, known))
      const admitted: PortableNode[] = []
      for (const node of page) admitted.push(await this.#admit(node, schema))
      await graft.write(admitted)
    }
    this.#namespaces = namespaces.added
    await graft.prepare()
  }

  /** The node in its stored form, with its large binaries in their store. */
  async #admit(node: PortableNode, schema: Schema): Promise<PortableNode> {
    const settle = (scalar: Scalar): Promise<Scalar> => this.#services.binaries.settle(scalar)
    schema.checkName(node.name)
    const properties = checkArriving(schema, propertiesOrLink(node), () => node.name)
    for (const [name, { type, value }] of properties) {
      if (type !== 'Binary') continue
      const stored = await (Array.isArray(value) ? Promise.all(value.map(settle)) : settle(value))
      properties.set(name, { type, value: stored })
    }
    return { ...node, properties }
  }
}

/** The readers load on first use, as most starts have no workspace to create. */
async function* pagesOf(file: string, destination: ReadContext): PortablePages {
  const context = { ...destination, encoding: await configEncoding(file) }
  if (/\.(json|jsonl|ndjson)$/i.test(file)) {
    const { readJsonNodes } = await import('../../../shared/transfer/json/read-json-nodes.ts')
    yield* readJsonNodes(bytesOf(file), { ...context, defaultName: rootName }, {})
  } else {
    const { readXml } = await import('../../../shared/transfer/xml/read-xml.ts')
    yield* readXml(bytesOf(file), context, { isInitialContent: true })
  }
}

/** The file is opened only once there is a reader to hear of a failure. */
async function* bytesOf(file: string): AsyncGenerator<Uint8Array> {
  yield* createReadStream(file)
}
