import { STATUS_CODES } from 'node:http'
import * as z from 'zod'
import { problem } from '../problem.ts'
import { base } from './address.ts'
import { headerMeanings, type Content, type Description } from './operation.ts'
import { namedSchemas, operations } from './resources/index.ts'

const pathMeaning =
  "The item's path without its first slash, or [identifier]. Slashes need not be escaped. " +
  'For the root, give / or leave it out.'

/** The OpenAPI document of the REST API, from the schemas that check its requests. */
export function openApiDocument(): object {
  const paths: Record<string, Record<string, object>> = {}
  for (const operation of operations) {
    const methods = (paths[base + operation.route] ??= {})
    methods[operation.method.toLowerCase()] = describeOperation(operation)
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Coppice REST API', version: '1' },
    security: [{ basic: [] }, { bearer: [] }],
    paths,
    components: {
      securitySchemes: {
        basic: { type: 'http', scheme: 'basic' },
        bearer: { type: 'http', scheme: 'bearer' },
      },
      schemas: describeSchemas(),
    },
  }
}

function describeSchemas(): object {
  const registry = z.registry<{ id: string }>()
  for (const [id, schema] of Object.entries(namedSchemas)) registry.add(schema, { id })
  // A bigint is the one kind that JSON Schema lacks, and its schema states a type itself.
  const { schemas } = z.toJSONSchema(registry, { uri: pointerTo, unrepresentable: 'any' })
  return Object.fromEntries(Object.entries(schemas).map(([id, one]) => [id, embedded(one)]))
}

function describeOperation(operation: Description): object {
  const { id, method, summary, body, textTypes, replies } = operation
  const responses = Object.entries(replies).map(([status, content]) => [
    status,
    {
      description: STATUS_CODES[status],
      ...describeContent(content, method === 'GET' ? textTypes : []),
    },
  ])
  const refusal = {
    description: 'A refusal or a failure',
    content: { 'application/problem+json': { schema: referenceTo(problem) } },
  }
  const required = body === 'bytes' || body?.safeParse(undefined).success === false
  return {
    operationId: id,
    summary,
    parameters: describeParameters(operation),
    ...(body && { requestBody: { required, ...describeContent(body, textTypes) } }),
    responses: { ...Object.fromEntries(responses), default: refusal },
  }
}

function describeParameters({ route, query, headers = [] }: Description): object[] {
  const text = { type: 'string' }
  const inPath = Array.from(route.matchAll(/\{(\w+)\}/g), ([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: text,
    ...(name === 'path' && { description: pathMeaning }),
  }))
  const inQuery = Object.entries<z.ZodType>(query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    required: !schema.safeParse(undefined).success,
    explode: false,
    schema: embedded(z.toJSONSchema(schema)),
  }))
  const inHeader = headers.map((name) => ({
    name,
    in: 'header',
    description: headerMeanings[name],
    schema: text,
  }))
  return [...inPath, ...inQuery, ...inHeader]
}

function describeContent(content: Content, textTypes: readonly string[] = []): object {
  if (content === 'nothing') return {}
  if (content === 'bytes') return { content: { '*/*': {} } }
  if (content !== 'events') {
    const texts = Object.fromEntries(
      textTypes.map((type) => [type, { schema: { type: 'string' } }]),
    )
    return { content: { 'application/json': { schema: referenceTo(content) }, ...texts } }
  }
  const schema = { type: 'string', description: 'The data of each message is a ChangeSet' }
  return { content: { 'text/event-stream': { schema } } }
}

function referenceTo(schema: z.ZodType): object {
  const name = Object.keys(namedSchemas).find((one) => namedSchemas[one] === schema)
  if (name === undefined) throw new Error('The schema of a body is missing from namedSchemas')
  return { $ref: pointerTo(name) }
}

function pointerTo(name: string): string {
  return `#/components/schemas/${name}`
}

/** A schema as part of a document, which has neither a dialect nor an address of its own. */
function embedded({
  $schema: _dialect,
  $id: _id,
  ...schema
}: z.core.JSONSchema.BaseSchema): object {
  return schema
}
