// Which references a read follows: `?expand=author.team,images`.
import { errorAt } from '../../../../shared/error-at.ts'
import { ValueFormatError } from '../../../../shared/errors.ts'
import { stringsOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import { listOfNames } from './operation.ts'

const mostChains = 20
const mostSteps = 5

/** The parameter of a URL's query. Each chain has the names of properties, with dots between them. */
export const expand = listOfNames(mostChains)
  .refine(
    (chains) => chains.every((chain) => chain.split('.').length <= mostSteps),
    `A chain has at most ${mostSteps} names`,
  )
  .optional()
  .describe('References whose targets come along, as in author.team,images')

/** One property to follow. */
export interface Link {
  readonly name: string
  /** For each value, a path that may be relative, or `[identifier]`. */
  readonly targets: readonly string[]
  readonly isMultiple: boolean
  /** What is left of the chains, for its targets. */
  readonly chains: readonly string[]
}

/** The properties of a node that some chains start with. A name may have dots of its own. */
export function* linksIn(
  properties: ReadonlyMap<string, TypedValue>,
  chains: readonly string[],
): Generator<Link> {
  if (chains.length === 0) return
  for (const [name, property] of properties) {
    if (!canPoint(property)) continue
    const longer = chains.filter((chain) => chain.startsWith(`${name}.`))
    if (longer.length === 0 && !chains.includes(name)) continue
    yield {
      name,
      targets: stringsOf(property).map((value) =>
        property.type === 'Path' ? value : `[${value}]`,
      ),
      isMultiple: Array.isArray(property.value),
      chains: longer.map((chain) => chain.slice(name.length + 1)),
    }
  }
}

/** Throws if a chain starts with a property that holds no references. An empty list may be of any type. */
export function checkExpandable(
  path: string,
  properties: ReadonlyMap<string, TypedValue>,
  chains: readonly string[],
): void {
  for (const chain of chains) {
    const [first = ''] = chain.split('.')
    const name = properties.has(chain) ? chain : first
    const property = properties.get(name)
    if (!property || canPoint(property)) continue
    const message = `${name} is a ${property.type}: only a Reference, a WeakReference or a Path can be expanded`
    throw errorAt(ValueFormatError, path, message)
  }
}

function canPoint({ type, value }: TypedValue): boolean {
  const isEmpty = Array.isArray(value) && value.length === 0
  return isEmpty || type === 'Reference' || type === 'WeakReference' || type === 'Path'
}
