// Jobs are queued in the batch of the commit that causes them. A cursor into the journal would do
// worse: the journal is cut by age and size, has no events for the inside of a large import, and
// cannot show a node as it was for a path expression's criteria.
import { joinPath } from '../../../shared/paths.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Indexer } from '../../core/commit/hooks.ts'
import { numberPart } from '../../core/store/layout.ts'
import { Attachment } from '../../core/tree/attachment.ts'
import type { Diff, NodeChange } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { systemWorkspace } from '../../core/tree/system-tree.ts'
import { eachPaced } from '../../support/pace.ts'
import { fileAt } from '../binaries/files.ts'
import { expressionNodeOf } from './expression-node.ts'
import { enqueue, type NetChange, type NodeAddress, type Task } from './job.ts'
import type { PathExpression } from './path-expression/path-expression.ts'

/** When a sequencer runs. */
export interface Trigger {
  readonly name: string
  readonly expressions: readonly PathExpression[]
  accepts(mimeType: string | undefined): boolean
}

/** What decides which jobs a commit brings. */
export interface TriggerSettings {
  readonly triggers: readonly Trigger[]
  readonly removesWithOriginal: boolean
  canExtract(mimeType: string): boolean
}

/** What a sequencer last made of a source. */
export interface DerivedOutput {
  readonly sequencer: string
  readonly property: string
  /** The revision of the property that was read. Format 1 did not keep it. */
  readonly revision?: number
  readonly outputs: readonly NodeAddress[]
}

/** On a source, for each sequencer. */
export const derivedOutputs = new Attachment<readonly DerivedOutput[]>('derived')

type Planned = [property: string, task: Task]

/** Queues the jobs that follow from a commit: at most one for each sequencer and node. */
export function jobIndexer(settings: TriggerSettings): Indexer {
  const expressions = settings.triggers.flatMap((trigger) => trigger.expressions)
  const mayTrigger = (name: string): boolean =>
    expressions.some((one) => one.mayMatchProperty(name))

  return (commit, diff) => {
    const { workspace } = diff.after
    if (workspace === systemWorkspace) return undefined
    const causes = commit.author.causes ?? []
    let count = 0
    const plan = (id: string, [property, task]: Planned): void => {
      const number = [numberPart(commit.revision), workspace, numberPart(count++)].join('-')
      enqueue(commit.state, { number, source: { workspace, id }, property, task, causes })
    }
    return eachPaced(diff.changes, (change) => {
      const { id, before, after, properties } = change
      const isOfInterest =
        derivedOutputs.of(before) ??
        properties.some(
          (name) => after?.properties.get(name)?.type === 'Binary' || mayTrigger(name),
        )
      // The top of a graft has had its jobs since it was staged.
      if (!isOfInterest || diff.grafted.has(id) || isProjected(after)) return

      const planned = settings.removesWithOriginal ? cleanUps(change) : []
      if (after)
        planned.push(
          ...extractions(diff, after, change, settings),
          ...sequencings(commit, diff, after, change, settings),
        )
      for (const one of planned) plan(id, one)
    })
  }
}

function cleanUps({ before, after, properties }: NodeChange): Planned[] {
  const orphaned = derivedOutputs
    .of(before)
    ?.filter(({ property }) => properties.includes(property) && !after?.properties.has(property))
  return (orphaned ?? []).map(({ sequencer, property, outputs }) => [
    property,
    { kind: 'clean-up', sequencer, outputs },
  ])
}

function extractions(
  { after: tree }: Diff,
  node: NodeRecord,
  { properties }: NodeChange,
  settings: TriggerSettings,
): Planned[] {
  return properties.flatMap((name): Planned[] => {
    const file = node.properties.get(name)?.type === 'Binary' ? fileAt(tree, node, name) : undefined
    const isWanted = file && (file.mimeType === undefined || settings.canExtract(file.mimeType))
    return isWanted ? [[name, { kind: 'text' }]] : []
  })
}

function sequencings(
  commit: Commit,
  { after: tree }: Diff,
  node: NodeRecord,
  change: NodeChange,
  { triggers }: TriggerSettings,
): Planned[] {
  const { workspace } = tree
  const context = { workspace, node: expressionNodeOf(tree, node) }
  const path = tree.pathOf(node)
  const written = change.properties.filter((name) => node.properties.has(name))

  return triggers.flatMap((trigger): Planned[] => {
    if (commit.author.causes?.includes(trigger.name)) return []
    const outputs = new Map<string, { workspace: string; path: string }>()
    let first: string | undefined
    for (const name of written) {
      for (const expression of trigger.expressions) {
        const match =
          expression.mayMatchProperty(name) && expression.match(joinPath(path, `@${name}`), context)
        if (!match) continue
        const output = { workspace: match.outputWorkspace ?? workspace, path: match.outputPath }
        outputs.set(`${output.workspace}:${output.path}`, output)
        // An expression that names no property matches the node's types too, which are no input.
        if (first === undefined || first === 'jcr:primaryType' || first === 'jcr:mixinTypes')
          first = name
      }
    }
    if (first === undefined) return []
    const mimeType = fileAt(tree, node, first)?.mimeType
    // The job for content of another type only takes the earlier output away.
    const hasOutput = derivedOutputs.of(node)?.some(({ sequencer }) => sequencer === trigger.name)
    if (mimeType !== undefined && !trigger.accepts(mimeType) && !hasOutput) return []
    const changes = netChangeOf(commit, change)
    return [
      [
        first,
        {
          kind: 'sequence',
          sequencer: trigger.name,
          changes,
          sourcePath: path,
          outputs: [...outputs.values()],
        },
      ],
    ]
  })
}

function netChangeOf(
  { revision, author }: Commit,
  { before, after, properties }: NodeChange,
): NetChange {
  const had = (name: string): boolean => before?.properties.has(name) === true
  const has = (name: string): boolean => after?.properties.has(name) === true
  return {
    revision,
    userId: author.userId,
    isNew: !before,
    added: properties.filter((name) => !had(name)),
    changed: properties.filter((name) => had(name) && has(name)),
    removed: properties.filter((name) => !has(name)),
  }
}
