// Requests against their schemas. Each is compiled at its first use, since zod's own walk is slow.
import { compile, type ZodType } from 'zod'
import { InvalidArgumentError } from '../../../shared/errors.ts'
import { describeIssues, untilFirstProblem } from '../../../shared/protocol/fields.ts'
import type { RequestMessage } from '../../../shared/protocol/messages.ts'
import {
  envelope,
  requests,
  type CheckedParams,
  type Method,
} from '../../../shared/protocol/requests.ts'
import { pace } from '../../support/pace.ts'

type Schemas = { [M in Method]: ZodType<CheckedParams<M>> }

const schemas: Schemas = requests
const compiled: Partial<Schemas> = {}
const compiledEnvelope = compile(envelope)

const changesPerStep = 2000

/** A message as a request, if it has the shape of one. */
export function asRequest(message: unknown): RequestMessage | undefined {
  return compiledEnvelope.safeParse(message).data
}

/** Whether the protocol has a method of this name. */
export function isMethod(name: string): name is Method {
  return Object.hasOwn(requests, name)
}

/** A request's parameters. Throws with the first problem. */
export function checkParams<M extends Method>(
  method: M,
  params: unknown,
  changesBefore = 0,
): CheckedParams<M> {
  const schema: Schemas[M] = (compiled[method] ??= compile(schemas[method]))
  const checked = schema.safeParse(params, untilFirstProblem)
  if (checked.success) return checked.data
  for (const { path } of checked.error.issues) {
    if (path[0] === 'changes' && typeof path[1] === 'number') path[1] += changesBefore
  }
  throw new InvalidArgumentError(`${method}: ${describeIssues(checked.error)}`)
}

/** Like `checkParams`, with pauses, for a save of many changes. Undefined for any other parameters. */
export function checkLargeSave(params: unknown): Promise<CheckedParams<'nodes.save'>> | undefined {
  const hasChanges = typeof params === 'object' && params !== null && 'changes' in params
  if (!hasChanges || !Array.isArray(params.changes)) return undefined
  return params.changes.length > changesPerStep ? checkInSteps(params, params.changes) : undefined
}

async function checkInSteps(
  params: object,
  changes: unknown[],
): Promise<CheckedParams<'nodes.save'>> {
  const checked = checkParams('nodes.save', { ...params, changes: [] })
  // They are taken out of the request as they are checked, so that they are not in memory twice.
  for (let start = 0; start < changes.length; start += changesPerStep) {
    const step = { changes: changes.slice(start, start + changesPerStep), known: [] }
    checked.changes.push(...checkParams('nodes.save', step, start).changes)
    changes.fill(undefined, start, start + changesPerStep)
    await pace()
  }
  return checked
}
