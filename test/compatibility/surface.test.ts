import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { compareSurface, describeAddition, describeRemoval } from './surface/compare.ts'

const { removed, added } = await compareSurface()

test('all that has been public still is', () => {
  assert.ok(removed.length === 0, describeRemoval(removed))
})

test('all that is public is listed', () => {
  assert.ok(added.length === 0, describeAddition(added))
})

test.run()
