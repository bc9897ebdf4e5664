import fc from 'fast-check'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { NamePattern } from '../../shared/name-pattern.ts'
import { escapeName, nameProblem } from '../../shared/names.ts'
import { formatPath, parseAbsolutePath, parsePath } from '../../shared/paths.ts'
import { fails } from '../support/expect.ts'

test('a path is normalised', () => {
  assert.is(formatPath(parseAbsolutePath('/a[1]/./b/../jcr:c[2]/').segments), '/a/jcr:c[2]')
  assert.equal(parsePath('../a/../../b'), {
    origin: undefined,
    up: 2,
    segments: [{ name: 'b', index: 1 }],
  })
})

test('a malformed path is refused', async () => {
  for (const path of ['', '/a//b', '/a[0]', '/a[', '/..', '/a:b:c', '/:a', '/a*', undefined]) {
    await fails(() => parseAbsolutePath(path), 'INVALID_ARGUMENT', 'not a valid path')
  }
})

test('escaping makes a valid name of any text, and keeps different texts apart', () => {
  const text = fc.string({
    unit: fc.constantFrom(...Array.from('.%2E:/[*é😀\0\ufeff'), '\ud800'),
    minLength: 1,
    maxLength: 4,
  })
  const holds = (one, other) =>
    !nameProblem(escapeName(one)) && (one === other) === (escapeName(one) === escapeName(other))
  fc.assert(fc.property(text, text, holds), { seed: 1, numRuns: 2000 })
})

test('a name pattern has wildcards and alternatives', () => {
  const names = ['a', 'aa', 'aba', 'jcr:title', 'b']
  const matching = (pattern) => names.filter((name) => new NamePattern(pattern).matches(name))
  assert.equal(matching('a*a'), ['aa', 'aba'])
  assert.equal(matching('jcr:* | b'), ['jcr:title', 'b'])
})

test('a byte-order mark in a name is told in words, since it cannot be seen', () => {
  assert.is(nameProblem('\ufefftitle'), 'it starts with a byte-order mark')
})

test.run()
