// Output is written as a graft, whose last commit also removes the earlier output and ends the job. So
// a crash loses no job and doubles no output.
import { parseCnd } from '../../../shared/cnd/parse-cnd.ts'
import { isRefusal } from '../../../shared/error-at.ts'
import { AccessDeniedError } from '../../../shared/errors.ts'
import { prefixOf } from '../../../shared/names.ts'
import { withPrefix } from '../../../shared/namespaces.ts'
import { mixinsOf, type Schema } from '../../../shared/node-types/schema.ts'
import { parentPathOf } from '../../../shared/paths.ts'
import { NamespaceCollector } from '../../../shared/transfer/namespace-collector.ts'
import type { PortableNode, PortablePages } from '../../../shared/transfer/portable-node.ts'
import type { Scalar, TypedValue } from '../../../shared/values/typed-value.ts'
import type { Author } from '../../core/commit/author.ts'
import type { Commit } from '../../core/commit/commit.ts'
import { Attachment } from '../../core/tree/attachment.ts'
import { Tree } from '../../core/tree/tree.ts'
import { registerTypes } from '../../model/content/register-types.ts'
import { ensurePath } from '../../model/node-types/ensure-path.ts'
import { registerNamespaces } from '../../model/node-types/namespaces.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { checkWorkspace, workspaceExists } from '../../model/node-types/workspaces.ts'
import type { Binaries } from '../binaries/binaries.ts'
import type { Run } from '../jobs/job-runner.ts'
import type { NodeAddress, Task } from '../jobs/job.ts'
import { derivedOutputs, type DerivedOutput } from '../jobs/triggers.ts'
import { fitOutput } from '../parsing/fit-output.ts'
import { Graft } from '../transfer/graft.ts'
import type { StagingServices } from '../transfer/staging.ts'
import { isExposedAt, type Located } from './exposure.ts'

const modeShapeUri = 'http://www.modeshape.org/1.0'

/** ModeShape's mark, which its users' queries look for. It is registered, not built in, as their CND files have it too. */
const derivedType = `<mode = '${modeShapeUri}'>
[mode:derived] mixin - mode:derivedFrom (path) - mode:derivedAt (date)`

/** On output that a source knows of. A copy or an import of output lacks it. */
const isClaimed = new Attachment<true>('claimed')

/** What a sequencer has made. */
export interface Product {
  readonly nodeTypes: string | undefined
  readonly pages: PortablePages | Iterable<PortableNode[]>
}

/** Puts one job's product in the place of the earlier one, and ends the job, all in one commit. */
export class OutputWriter {
  readonly #services: StagingServices & { binaries: Binaries }
  readonly #run: Run
  readonly #task: Extract<Task, { kind: 'sequence' }>
  readonly #author: Author
  readonly #revision: number
  readonly #grafts: Graft[] = []
  readonly #written: NodeAddress[] = []
  readonly #parents: NodeAddress[] = []
  #hasReplaced = false

  /** `revision` is that of the property which the job reads. */
  constructor(
    services: StagingServices & { binaries: Binaries },
    run: Run,
    task: Extract<Task, { kind: 'sequence' }>,
    author: Author,
    revision: number,
  ) {
    this.#revision = revision
    this.#services = services
    this.#run = run
    this.#task = task
    this.#author = author
  }

  async write({ nodeTypes, pages: given }: Product): Promise<void> {
    const { queue } = this.#services
    const declared = await this.#registerTypes(nodeTypes)
    const schema = schemaOf(queue.state)
    const namespaces = new NamespaceCollector(schema.definitions.namespaces)
    const pages: PortableNode[][] = []
    for await (const page of fitOutput(given, { schema, namespaces, declared })) {
      pages.push(await Promise.all(page.map((node) => this.#finished(node, schema))))
    }

    const tops = pages.flat().filter(({ depth }) => depth === 0)
    try {
      for (const output of tops.length > 0 ? this.#task.outputs : [])
        await this.#stage(output, tops, pages)
      await queue.submit({
        author: this.#author,
        run: (commit) => {
          registerNamespaces(commit.state, namespaces.added)
          return this.#replace(commit, tops)
        },
      })
      this.#hasReplaced = true
    } finally {
      for (const graft of this.#grafts) graft.release()
    }
  }

  /** Removes output that was made from content which the source no longer has, unless a lock or the like forbids that. */
  async dropOutdated(): Promise<void> {
    const { queue } = this.#services
    const { workspace, id } = this.#run.job.source
    const outdatedIn = (tree: Tree): DerivedOutput | undefined => {
      const source = workspaceExists(tree.state, workspace) ? tree.find(id) : undefined
      return derivedOutputs
        .of(source)
        ?.find(
          ({ sequencer, property, revision = 0 }) =>
            sequencer === this.#task.sequencer &&
            (source?.properties.get(property)?.revision ?? 0) > revision,
        )
    }
    // What this job has written is replaced by the job of the change that has outdated it.
    if (this.#hasReplaced || !outdatedIn(new Tree(queue.state, workspace))) return

    const run = (commit: Commit): void => {
      const tree = commit.tree(workspace)
      const outdated = outdatedIn(tree)
      if (!outdated) return
      const others = derivedOutputs.of(tree.get(id))?.filter((one) => one !== outdated) ?? []
      tree.attach(id, derivedOutputs, others.length > 0 ? others : undefined)
      removeOutputs(commit, outdated.outputs)
    }
    await queue.submit({ author: this.#author, run }).catch((error: unknown) => {
      if (!isRefusal(error)) throw error
      this.#run.problems.warning(`The earlier output is out of date, and stays: ${error.message}`)
    })
  }

  /** A type that is registered already stays as it is. Returns the sequencer's own prefixes. */
  async #registerTypes(cnd = ''): Promise<Record<string, string>> {
    const { queue } = this.#services
    const own = parseCnd(cnd)
    for (const { namespaces, nodeTypes } of [parseCnd(derivedType), own]) {
      const isMissing = (schema: Schema, name: string): boolean => {
        const uri = namespaces[prefixOf(name)]
        const prefix = uri === undefined ? prefixOf(name) : schema.prefixFor(uri)
        return prefix === undefined || !schema.find(withPrefix(prefix, name))
      }
      if (!nodeTypes.some(({ name }) => isMissing(schemaOf(queue.state), name))) continue
      await queue.submit({
        author: this.#author,
        run({ state }) {
          const missing = nodeTypes.filter(({ name }) => isMissing(schemaOf(state), name))
          return registerTypes(state, { namespaces, nodeTypes: missing }, { allowUpdate: false })
        },
      })
    }
    return own.namespaces
  }

  /** A node with its large binaries in the store and, if it is a top, with the marks of its source. */
  async #finished(node: PortableNode, schema: Schema): Promise<PortableNode> {
    const { binaries, queue } = this.#services
    const properties = new Map(node.properties)
    for (const [name, { type, value }] of properties) {
      if (type !== 'Binary') continue
      const settle = (scalar: Scalar): Promise<Scalar> => binaries.settle(scalar)
      properties.set(name, {
        type,
        value: await (Array.isArray(value) ? Promise.all(value.map(settle)) : settle(value)),
      })
    }
    if (node.depth > 0) return { ...node, properties }

    const { source } = this.#run.job
    const tree = new Tree(queue.state, source.workspace)
    const original = tree.get(source.id)
    const shown =
      original.name === 'jcr:content' && original.parent ? tree.linked(original.parent) : original
    const mode = schema.prefixFor(modeShapeUri) ?? ''
    const marks: [string, TypedValue][] = [
      [
        'jcr:mixinTypes',
        {
          type: 'Name',
          value: [...new Set([...mixinsOf(node), `${mode}:derived`, 'coppice:derived'])],
        },
      ],
      [`${mode}:derivedFrom`, { type: 'Path', value: tree.pathOf(shown) }],
      [`${mode}:derivedAt`, { type: 'Date', value: new Date().toISOString() }],
      ['coppice:sequencer', { type: 'String', value: this.#task.sequencer }],
      ['coppice:source', { type: 'WeakReference', value: source.id }],
    ]
    return { ...node, properties: new Map([...properties, ...marks]) }
  }

  async #stage(
    { workspace, path }: { workspace: string; path: string },
    tops: PortableNode[],
    pages: PortableNode[][],
  ): Promise<void> {
    const parent = await this.#services.queue.submit({
      author: this.#author,
      run: (commit) => {
        const id = prepareParent(
          commit,
          workspace,
          this.#presentPath(commit, workspace, path),
          tops,
        )
        this.#checkCovered(commit, { workspace, id })
        return id
      },
    })
    const graft = new Graft(this.#services, {
      author: this.#author,
      workspace,
      parent,
      uuidBehavior: 'create-new',
      bringsStates: false,
      onWritten: (_commit, id, { depth }) => {
        if (depth === 0) this.#written.push({ workspace, id })
      },
    })
    this.#grafts.push(graft)
    this.#parents.push({ workspace, id: parent })
    for (const page of pages) await graft.write(page)
    await graft.prepare()
  }

  #checkCovered(commit: Commit, place: NodeAddress): void {
    const locate = ({ workspace, id }: NodeAddress): Located => {
      const tree = commit.tree(workspace)
      return [tree, tree.get(id)]
    }
    if (!isExposedAt(locate(this.#run.job.source), locate(place))) return
    throw new AccessDeniedError(
      'A policy hides the source, and none hides the place of its output from the same users',
    )
  }

  /** Output that belongs at its source, or at the file of a `jcr:content`, follows a move since the job was queued. */
  #presentPath(commit: Commit, workspace: string, path: string): string {
    const { source } = this.#run.job
    const tree = commit.tree(source.workspace)
    const [own, parent] = tree.lineage(tree.get(source.id))
    if (workspace !== source.workspace) return path
    if (own && path === this.#task.sourcePath) return `[${own.id}]`
    const isAtFile = own?.name === 'jcr:content' && path === parentPathOf(this.#task.sourcePath)
    return isAtFile && parent ? `[${parent.id}]` : path
  }

  async #replace(commit: Commit, tops: PortableNode[]): Promise<void> {
    const { source, property } = this.#run.job
    const { sequencer } = this.#task
    const tree = commit.tree(source.workspace)
    // The source may have been hidden while the output was being staged.
    for (const parent of this.#parents) this.#checkCovered(commit, parent)
    const known = derivedOutputs.of(tree.get(source.id)) ?? []
    removeOutputs(commit, known.find((one) => one.sequencer === sequencer)?.outputs ?? [])
    for (const parent of this.#parents)
      removeOutputs(commit, straysBelow(commit.tree(parent.workspace), parent.id, tops, sequencer))

    for (const graft of this.#grafts) await graft.link(commit)
    for (const { workspace, id } of this.#written)
      commit.tree(workspace).attach(id, isClaimed, true)
    const others = known.filter((one) => one.sequencer !== sequencer)
    const all =
      this.#written.length > 0
        ? [...others, { sequencer, property, revision: this.#revision, outputs: this.#written }]
        : others
    if (all.length + known.length > 0)
      tree.attach(source.id, derivedOutputs, all.length > 0 ? all : undefined)
    this.#run.finish(commit)
  }
}

/** Removes those of the nodes that are still there. */
export function removeOutputs(commit: Commit, outputs: readonly NodeAddress[]): void {
  for (const { workspace, id } of outputs) {
    if (commit.tree(workspace).find(id)) commit.tree(workspace).remove(id)
  }
}

/** The node at an output path. One that takes no such children, as a file does not, gets a mixin that does. */
function prepareParent(
  commit: Commit,
  workspace: string,
  path: string,
  tops: PortableNode[],
): string {
  checkWorkspace(commit.state, workspace)
  const editor = new TypedEditor(commit, workspace)
  const { schema } = editor
  const parent = ensurePath(editor, path)
  const takesAll = tops.every((top) =>
    schema.typeOf(parent).findChildDefinition(top.name, schema.typeOf(top)),
  )
  if (!takesAll) editor.setMixin(parent.id, { mixin: 'coppice:sequenced', isAdded: true })
  return parent.id
}

/** A file that was copied or imported brings output along, which no source knows of. */
function straysBelow(
  tree: Tree,
  parentId: string,
  tops: PortableNode[],
  sequencer: string,
): NodeAddress[] {
  const namesakes = [...new Set(tops.map(({ name }) => name))].flatMap((name) =>
    tree.childRecords(parentId, name),
  )
  const strays = namesakes.filter(
    (node) => node.properties.get('coppice:sequencer')?.value === sequencer && !isClaimed.of(node),
  )
  return strays.map(({ id }) => ({ workspace: tree.workspace, id }))
}
