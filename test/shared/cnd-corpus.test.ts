import { deepStrictEqual } from 'node:assert'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { InvalidSerializedDataError } from '../../shared/errors.ts'
import { parseCnd, writeCnd } from '../../client-sdk/util/index.ts'
import { corpus, readCorpusFile } from '../support/corpus.ts'
import { onlyIf } from '../support/skip.ts'

const corpusTest = onlyIf(corpus, 'COPPICE_CORPUS is not set', test)
const builtInPrefixes = ['jcr', 'nt', 'mix', 'xml']

/** Every file in the folder with its entry, so that neither can go unchecked. */
function samples(folder) {
  const entries = JSON.parse(readCorpusFile('cnd/expected.json').toString())[folder]
  const files = readdirSync(join(corpus, 'cnd', folder)).toSorted()
  assert.ok(files.length > 0)
  assert.equal(files, Object.keys(entries).toSorted())
  return files.map((file) => ({
    file,
    bytes: readCorpusFile(`cnd/${folder}/${file}`),
    expected: entries[file],
  }))
}

function distinct(values) {
  return [...new Set(values)].toSorted((left, right) => left.localeCompare(right))
}

function typesUsedBy(type) {
  const childTypes = type.children.flatMap((child) => [
    ...child.requiredPrimaryTypes,
    child.defaultPrimaryType ?? [],
  ])
  return [...type.supertypes, ...childTypes.flat()]
}

function namesIn(type) {
  const items = [...type.properties, ...type.children]
  return [type.name, ...typesUsedBy(type), ...items.map((item) => item.name)]
}

corpusTest('every valid file declares the expected node types and namespaces', () => {
  for (const { file, bytes, expected } of samples('valid')) {
    const { namespaces, nodeTypes } = parseCnd(bytes)
    const names = nodeTypes.map((type) => type.name)
    assert.equal(names, expected.nodeTypes, file)
    assert.equal(namespaces, expected.namespaces, file)
    assert.equal(Object.keys(namespaces), expected.prefixes, file)
  }
})

corpusTest('every valid file refers to the expected outside types and prefixes', () => {
  for (const { file, bytes, expected } of samples('valid')) {
    const { namespaces, nodeTypes } = parseCnd(bytes)
    const declared = nodeTypes.map((type) => type.name)
    const external = nodeTypes
      .flatMap(typesUsedBy)
      .filter((name) => !declared.includes(name) && !/^(nt|mix):/.test(name))
    const undeclared = nodeTypes
      .flatMap(namesIn)
      .filter((name) => name.includes(':'))
      .map((name) => name.split(':')[0])
      .filter((prefix) => !Object.hasOwn(namespaces, prefix) && !builtInPrefixes.includes(prefix))
    assert.equal(distinct(external), distinct(expected.externalTypes), file)
    assert.equal(distinct(undeclared), distinct(expected.undeclaredPrefixes), file)
  }
})

corpusTest('raw backslashes and extensions are kept in just the files that have them', () => {
  for (const { file, bytes, expected } of samples('valid')) {
    const { nodeTypes } = parseCnd(bytes)
    const properties = nodeTypes.flatMap((type) => type.properties)
    const constraints = properties.flatMap((property) => property.valueConstraints)
    const hasBackslash = constraints.some((constraint) => constraint.includes('\\d'))
    const hasExtension = [...nodeTypes, ...properties].some((each) => 'extensions' in each)
    assert.is(hasBackslash, expected.features.includes('raw-backslash'), file)
    assert.is(hasExtension, expected.features.includes('vendor-extension'), file)
  }
})

corpusTest('an invalid file is refused only if its fault is one of syntax', () => {
  for (const { file, bytes, expected } of samples('invalid')) {
    if (expected.failsAt === 'parse') {
      assert.throws(
        () => parseCnd(bytes),
        (error) => error instanceof InvalidSerializedDataError,
        file,
      )
    } else {
      assert.ok(parseCnd(bytes).nodeTypes.length > 1, file)
    }
  }
})

corpusTest('every file that parses is the same after it is written and read again', () => {
  for (const { bytes, expected } of [...samples('valid'), ...samples('invalid')]) {
    if (expected.failsAt === 'parse') continue
    const types = parseCnd(bytes)
    deepStrictEqual(parseCnd(writeCnd(types)), types)
  }
})

test.run()
