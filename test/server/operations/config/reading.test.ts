import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { inspect } from 'node:util'
import fc from 'fast-check'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import * as z from 'zod'
import { RepositoryConfiguration, startEngine } from '../../../../server/index.ts'
import { checkDocument } from '../../../../server/operations/config/check.ts'
import { location } from '../../../../server/support/config-paths.ts'
import { fails } from '../../../support/expect.ts'
import { temporaryFolder } from '../../../support/server.ts'
import { check, fieldsOf, folderWith, linesOf, read } from './support.ts'

const secret = 'a secret that is long enough to be one'

test('a variable is the first of its names that is set, or else its default', () => {
  const env = { A: 'a', B: 'b', EMPTY: '', APP_DATA_DIR: 'shell', TRICKY: '${A}$&' }
  const cases = {
    '${A}': 'a',
    '${NONE,B,A:other}': 'b',
    '${NONE, B}': 'b',
    'x${A}-${B}y': 'xa-by',
    '${NONE:http://host:80/a,b}': 'http://host:80/a,b',
    'x${NONE:}': 'x',
    'x${EMPTY:other}': 'x',
    '${app.data-dir}': 'shell',
    '${TRICKY}': '${A}$&',
    '$${A} $1 $': '${A} $1 $',
    '${toString:own}': 'own',
  }
  for (const [text, expected] of Object.entries(cases)) {
    const { settings } = check({ security: { anonymous: { username: text } } }, env)
    assert.is(settings.security.anonymous.username, expected, text)
  }
})

test("text takes its field's type, and only where that is not text", () => {
  const { settings } = check(
    {
      name: '${NUMBER}',
      workspaces: { allowCreation: '${FLAG}', predefined: '${LIST}' },
      journaling: { maxBytes: '${NUMBER}', maxAgeSeconds: '${NONE:1.5}' },
      storage: {
        binaryStorage: { type: '${KIND}', bucketName: '${NUMBER}', timeoutInSeconds: '9' },
      },
      sequencing: { sequencers: { rows: { classname: 'csv', options: { header: '${FLAG}' } } } },
    },
    { NUMBER: '4096', FLAG: 'FALSE', LIST: 'live, drafts', KIND: 'S3' },
  )
  const { type, bucketName, timeoutInSeconds } = settings.storage.binaryStorage
  assert.is(settings.name, '4096')
  assert.is(settings.workspaces.allowCreation, false)
  assert.equal(settings.workspaces.predefined, ['live', 'drafts'])
  assert.equal(settings.journaling, { maxAgeSeconds: 1.5, maxBytes: 4096 })
  assert.equal([type, bucketName, timeoutInSeconds], ['s3', '4096', 9])
  assert.equal(settings.sequencing.sequencers.rows.options, { header: false })
})

test('text that only resembles a number or a Boolean is refused', () => {
  for (const text of ['', ' ', '0x10', '1,000', '10 MB', 'Infinity']) {
    const { errors } = check({ journaling: { maxBytes: '${SIZE}' } }, { SIZE: text })
    assert.equal(linesOf(errors), ['journaling.maxBytes: Expected a number'], text)
  }
  const { errors } = check({ workspaces: { allowCreation: 'no' } })
  assert.equal(linesOf(errors), ['workspaces.allowCreation: Expected true or false'])
})

test('every problem is reported once, with its field and line', async () => {
  const configuration = await read(`{
    "name": "a/b",
    "nodeTypes": [],
    "node-types": ["missing.cnd"],
    "anonymous": {},
    "journaling": { "maxBytes": "\${SIZE,BYTES}", "maxAgeSecnods": 1 },
    "locks": { "graceSeconds": 0 },
    "storage": { "binaryStorage": { "type": "fiel", "directory": "x" } },
    "security": { "providers": [{ "modul": "x" }], "jwt": {} },
    "live": { "colour": 1, "idleSeconds": 1, "idleSeconds": 2 }
  }`)
  const { errors } = configuration.validate()
  const missing = join(dirname(configuration.file), 'missing.cnd')
  assert.equal(
    errors.map(({ line, field, message }) => `${line} ${field}: ${message}`),
    [
      '2 name: Use up to 100 letters, digits, spaces, dots, dashes and underscores, and start with a letter or a digit',
      '3 nodeTypes: Unknown field. Did you mean "node-types"?',
      `4 node-types.0: There is no file ${missing}`,
      '5 anonymous: Unknown field here. Did you mean security.anonymous?',
      '6 journaling.maxBytes: Set the environment variable SIZE or BYTES, or give a default',
      '6 journaling.maxAgeSecnods: Unknown field. Did you mean "maxAgeSeconds"?',
      '7 locks.graceSeconds: Expected more than 0',
      '8 storage.binaryStorage.type: A binary store is an object whose type is file, transient, s3 or composite',
      '9 security.providers.0.modul: Unknown field. Did you mean "module"?',
      '9 security.jwt: Give either secret or jwksUrl',
      '9 security.providers.0: Give { module, options }, or an object with the method authenticate',
      '10 live.idleSeconds: It is given twice',
      '10 live.colour: Unknown field. The fields here are maxUpdateBytes, maxDocumentBytes, gc, idleSeconds',
    ],
  )
})

test('an engine reports the errors of all its repositories before it opens any', async () => {
  const repositories = [{ locks: 1 }, { name: 'Shop' }, { name: 'shop' }]
  const starting = startEngine({ dataDir: temporaryFolder(), repositories })
  await fails(starting, 'CONFIGURATION', /\[0\]: locks: Expected an object\n.*\[2\]: name: Two/)
})

test('conversion, paths and suggestions follow from any schema', () => {
  const source = z.looseObject({ readonly: z.boolean(), folder: location })
  const schema = z.strictObject({ sources: z.record(z.string(), source), kind: z.enum(['unique']) })
  const run = (document) => checkDocument(schema, document, { folder: '/base', env: {} })
  const given = { sources: { a: { readonly: '${R:true}', folder: 'x', own: '1' } }, kind: 'UNIQUE' }
  assert.equal(run(given).settings, {
    sources: { a: { readonly: true, folder: '/base/x', own: '1' } },
    kind: 'unique',
  })
  assert.equal(linesOf(run({ surces: {}, kind: 'uniqe' }).errors), [
    'surces: Unknown field. Did you mean "sources"?',
    'kind: Unknown value. Did you mean "unique"?',
    'sources: It is missing. Give an object',
  ])
})

test("paths start at the file's folder, and a package's name and options stay as they are", async () => {
  const elsewhere = join(folderWith({ 'c d.cnd': '' }), 'c d.cnd')
  const configuration = await read(
    {
      'node-types': ['a.cnd', 'file:a.cnd', pathToFileURL(elsewhere).href],
      storage: { binaryStorage: { directory: 'blobs' } },
      security: {
        providers: [{ module: './p.js', options: { directory: 'x' } }, { module: 'pkg' }],
      },
    },
    { files: { 'a.cnd': '', 'p.js': '' } },
  )
  const beside = (name) => join(dirname(configuration.file), name)
  const { settings } = configuration.with([{ field: 'name', value: 'edited' }]).check()
  assert.equal(settings['node-types'], [beside('a.cnd'), beside('a.cnd'), elsewhere])
  assert.is(settings.storage.binaryStorage.directory, beside('blobs'))
  assert.equal(settings.security.providers, [
    { module: beside('p.js'), options: { directory: 'x' } },
    { module: 'pkg' },
  ])
})

test('a file is read however it was saved or quoted', async () => {
  const text = `/* Büro */ {\r\n\tname: 'büro', // own\r\n "locks": { "graceSeconds": 5, },\r\n}`
  const forms = [
    text,
    `\ufeff${text}`,
    text.normalize('NFD'),
    text.replaceAll(' ', '\u00a0'),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
  ]
  for (const form of forms) {
    assert.equal((await read(form)).getDocument(), { name: 'büro', locks: { graceSeconds: 5 } })
  }
})

test('a file in a code page is refused until a variable states it', async () => {
  const bytes = Buffer.from('{ "name": "büro" }', 'latin1')
  await fails(read(bytes), 'CONFIGURATION', /line 1: .*COPPICE_CONFIG_ENCODING/)
  process.env.COPPICE_CONFIG_ENCODING = 'windows-1252'
  try {
    assert.equal((await read(bytes)).getDocument(), { name: 'büro' })
  } finally {
    delete process.env.COPPICE_CONFIG_ENCODING
  }
})

test('a file that is not one JSON object is refused with the place of its fault', async () => {
  const cases = [
    ['', /the file is empty/],
    ['{\n "name": "a"\n "locks": {} }', /line 3, column 2: expected "," or "}"$/],
    ['{ “name”: 1 }', /line 1, column 3: .*typographic quote/],
    ['{ "node-types": ["C:\\data"] }', /a backslash is written as/],
    ['```json\n{}\n```', /line 1, column 1: .*Markdown fence/],
    [
      '{ "limits": { "maxDepth": Infinity } }',
      /column 27: .*Infinity, for which JSON has no number/,
    ],
    ['{ "cluster": { "logSeconds": NaN } }', /column 30: .*NaN, for which JSON has no number/],
    ['{} {}', /more after the end/],
    ['['.repeat(5000), /nests more than 100 levels/],
  ]
  for (const [text, message] of cases) await fails(read(text), 'CONFIGURATION', message)
  assert.equal(linesOf((await read('[]')).validate().errors), [': Expected an object'])
  assert.equal(fieldsOf((await read('{ "__proto__": {} }')).validate().errors), ['__proto__'])
})

test('no message shows a secret', async () => {
  for (const text of ['{ "secret": hunter2 }', '{ "secret" "hunter2" }', '{ "s": "a"hunter2" }']) {
    assert.not.match(inspect(await fails(read(text), 'CONFIGURATION')), 'hunter2')
  }
  const configuration = await read(
    {
      security: {
        jwt: { secret: 'a${hunter2}', jwksUrl: 'ftp://u:hunter2@x', issuer: 'a${hunter2' },
      },
      storage: { cacheBytes: '${S}', persistence: { password: 'hunter2' }, pasword: 'hunter2' },
    },
    { env: { S: 'hunter2' } },
  )
  const { errors } = configuration.validate()
  assert.equal(fieldsOf(errors).sort(), [
    'security.jwt',
    'security.jwt.issuer',
    'security.jwt.jwksUrl',
    'security.jwt.secret',
    'storage.cacheBytes',
    'storage.pasword',
    'storage.persistence',
  ])
  assert.not.match(inspect([errors, configuration], { depth: 9 }), 'hunter2')

  const folder = folderWith({ 'p.mjs': 'export default (o) => { throw Error(JSON.stringify(o)) }' })
  const options = { apiKey: secret, url: 'ldap://me:hunter2@directory' }
  const security = { providers: [{ module: join(folder, 'p.mjs'), options }] }
  const starting = startEngine({ dataDir: temporaryFolder(), repositories: [{ security }] })
  const error = await fails(starting, 'CONFIGURATION', 'ldap://me:[hidden]@directory')
  assert.not.match(inspect(error), /hunter2|long enough/)
})

test('a plug-in that is given in code stays the same object', () => {
  const provider = { seen: ['${KEPT}'], authenticate() {} }
  assert.is(check({ security: { providers: [provider] } }).settings.security.providers[0], provider)
  assert.equal(provider.seen, ['${KEPT}'])
})

test('any JSON in any field gives settings or errors, never a crash', () => {
  const field = fc.constantFrom(
    'name',
    'workspaces.initialContent',
    'node-types',
    'storage.binaryStorage',
    'sequencing',
    'sequencing.sequencers',
    'sequencing.sequencers.a',
    'textExtraction.extractors',
    'security.providers',
    'journaling.maxDaysToKeepRecords',
    'storage.binaryStorage.type',
  )
  const property = fc.property(field, fc.jsonValue(), (name, value) => {
    const { settings, errors } = new RepositoryConfiguration()
      .with([{ field: name, value }])
      .check()
    return (settings === undefined) === errors.length > 0
  })
  fc.assert(property, { seed: 20, numRuns: 400 })
})

test('an editor changes a copy, and validation changes nothing', async () => {
  const document = { workspaces: { predefined: ['a', 'b'] }, locks: { graceSeconds: '${G:5}' } }
  const configuration = new RepositoryConfiguration(document, { env: {} })
  const editor = configuration
    .edit()
    .set('journaling.maxBytes', -1)
    .set(['sequencing', 'sequencers', 'v1.0'], { classname: 'zip' })
    .remove('workspaces.predefined.0')
    .set('workspaces.predefined.1', 'c')
    .remove('security.anonymous')
  assert.equal(editor.get('workspaces.predefined'), ['b', 'c'])
  assert.equal(fieldsOf(configuration.validate(editor.getChanges()).errors), [
    'journaling.maxBytes',
  ])
  assert.equal(configuration.with(editor.remove('journaling').getChanges()).getDocument(), {
    workspaces: { predefined: ['b', 'c'] },
    locks: { graceSeconds: '${G:5}' },
    sequencing: { sequencers: { 'v1.0': { classname: 'zip' } } },
  })
  assert.equal(configuration.getDocument(), document)
  assert.equal(configuration.validate(), { errors: [], warnings: [] })

  await fails(() => editor.set('locks.graceSeconds.x', 1), 'INVALID_ARGUMENT', 'has no fields')
  await fails(() => editor.set('workspaces.predefined.7', 'x'), 'INVALID_ARGUMENT', 'list of 2')
  await fails(() => configuration.validate({ locks: {} }), 'INVALID_ARGUMENT', 'getChanges')
  editor.set('__proto__.polluted', true)
  assert.is({}.polluted, undefined)
})

test('the shipped JSON Schema describes fields, takes variables and refuses slips', () => {
  const shipped = JSON.parse(
    readFileSync(new URL('../../../../dist/config.schema.json', import.meta.url)),
  )
  const { maxBytes } = shipped.properties.journaling.properties
  assert.equal(
    [maxBytes.description, maxBytes.default],
    ['How many bytes of events are kept.', 2 ** 30],
  )

  const accepts = (document) => z.fromJSONSchema(shipped).safeParse(document).success
  const good = [
    { $schema: 'x', journaling: { maxBytes: '${SIZE}', description: 'a note' } },
    { security: { jwt: { secret: '${S}' }, providers: [{ module: 'm', options: { a: 1 } }] } },
    { storage: { binaryStorage: { type: 's3', bucketName: '${BUCKET}' } } },
  ]
  const bad = [
    { jurnaling: {} },
    { journaling: { maxBytes: 'big' } },
    { security: { providers: [{}] } },
  ]
  assert.equal(
    [good.map(accepts), bad.map(accepts)],
    [
      [true, true, true],
      [false, false, false],
    ],
  )
})

test('the variable leaves a file in UTF-8 as it is', async () => {
  process.env.COPPICE_CONFIG_ENCODING = 'windows-1252'
  try {
    assert.equal((await read('{ "name": "büro" }')).getDocument(), { name: 'büro' })
  } finally {
    delete process.env.COPPICE_CONFIG_ENCODING
  }
})

test.run()
