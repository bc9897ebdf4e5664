import * as assert from 'uvu/assert'
import { collect } from '../../../support/expect.ts'

/** More nodes than one commit adds. */
export const many = 5100

/** Adds a folder with numbered children, and saves nothing. */
export async function addFolder(
  parent,
  name,
  size = many,
  propertiesOf = (number) => ({ number }),
) {
  const folder = await parent.addNode(name)
  const children = []
  for (let number = 0; number < size; number += 1) {
    children.push(await folder.addNode(`n${number}`, undefined, propertiesOf(number)))
  }
  return { folder, children }
}

/** Expects that every index and count agrees with the nodes. */
export async function checkSound(session) {
  assert.equal(await collect(session.checkRepository()), [])
}
