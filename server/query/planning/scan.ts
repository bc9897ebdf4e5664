import { sharedIdOf } from '../../../shared/shares.ts'
import { isSystemId } from '../../tree/system-tree.ts'
import type { Constraint, Ordering, Selector } from '../language/syntax.ts'
import { isQueryable } from '../queryable.ts'
import type { Context } from '../running/context.ts'
import type { Tuple } from '../running/evaluator.ts'
import { cheapest, type AccessPath, type Presorting } from './access-path.ts'
import { adviceFor, pathsFor } from './selector-paths.ts'

/** A part of a plan, which gives tuples for some of the selectors. */
export interface Step {
  readonly selectors: readonly Selector[]
  /** What `explain` shows. */
  readonly lines: readonly string[]
  /** Where the candidates of its first selector come from. */
  readonly path: AccessPath
  readonly presorting?: Presorting | undefined
  tuples(): AsyncIterable<Tuple>
}

/** Plans the reading of one selector. */
export async function planScan(
  context: Context,
  selector: Selector,
  constraints: readonly Constraint[],
  orderings: readonly Ordering[],
): Promise<Step> {
  const { statement, budget } = context
  const paths = pathsFor(context, selector, constraints, orderings)
  const path = await cheapest(paths, { budget, stopsEarly: statement.limit < Infinity })
  const advice = (): string => adviceFor(selector, constraints, orderings, path)
  return {
    selectors: [selector],
    lines: [`read ${selector.name} from ${path.description}`, ...filterLines(constraints)],
    path,
    presorting: path.presorting,
    tuples: () => scan(context, { selector, path, constraints, advice }, []),
  }
}

/** What `scan` reads. */
export interface Scan {
  readonly selector: Selector
  readonly path: AccessPath
  readonly constraints: readonly Constraint[]
  readonly advice: () => string
}

/**
 * Extends a tuple by each candidate that fits. Every node of every row passes here, so here is where
 * hidden, staged, removed and projected nodes are left out.
 */
export async function* scan(
  { tree, schema, evaluator, budget }: Context,
  { selector, path, constraints, advice }: Scan,
  start: Tuple,
): AsyncGenerator<Tuple> {
  for await (const id of path.ids()) {
    await budget.read(advice)
    const node = isSystemId(id) ? undefined : tree.find(id)
    if (!isQueryable(node) || sharedIdOf(node) !== undefined) continue
    if (!schema.typeOf(node).includes(selector.type)) continue
    const tuple = [...start]
    tuple[selector.position] = node
    if (evaluator.allHold(constraints, tuple)) yield tuple
  }
}

/** How `explain` shows constraints. */
export function filterLines(constraints: readonly Constraint[]): string[] {
  return constraints.length > 0
    ? [`  where ${constraints.map(({ text }) => text).join(' AND ')}`]
    : []
}
