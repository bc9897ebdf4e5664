import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { compareSurface, describeAddition, describeRemoval } from './surface/compare.ts'

const { removed, added, present, unnamedOptions } = await compareSurface()

test('all that has been public still is', () => {
  assert.ok(removed.length === 0, describeRemoval(removed))
})

test('all that is public is listed', () => {
  assert.ok(added.length === 0, describeAddition(added))
})

test('the type of all options is exported', () => {
  assert.equal(unnamedOptions, [])
})

test('all that an application closes or logs out works with `await using`', () => {
  const owners = [...present].flatMap(
    (line) => /^(coppice.*)\.(?:close|logout)$/.exec(line)?.[1] ?? [],
  )
  const isPlugIn = (owner) => /^coppice\/server (Connector|RepositoryProvider)\b/.test(owner)
  const lacking = owners.filter((one) => !isPlugIn(one) && !present.has(`${one}.[asyncDispose]`))
  assert.ok(owners.includes('coppice/client Session'))
  assert.equal(lacking, [])
})

test.run()
