import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { openEmbedded } from '../../../support/embedded.ts'
import { collect } from '../../../support/expect.ts'
import { admin } from '../../../support/server.ts'

/** More nodes than one commit adds. */
export const many = 5100

/** A test with an engine of its own, and a second session. */
export function embeddedTest(name, body) {
  test(name, async () => {
    const embedded = await openEmbedded()
    const other = await embedded.engine.getRepository().login(admin)
    try {
      await body({ ...embedded, other, otherRoot: await other.getRootNode() })
    } finally {
      await embedded.engine.close()
    }
  })
}

/** Starts some work when the save comes to a node. Resolves with what the work gives. */
export function whenSaving(engine, path, work) {
  return new Promise((resolve) => {
    const remove = engine.addPreSaveHook((node) => {
      if (node.path !== path) return
      remove()
      resolve(Promise.resolve().then(work))
    })
  })
}

/** Adds numbered children, and saves nothing. */
export async function addChildren(parent, size = many, propertiesOf = (number) => ({ number })) {
  const children = []
  for (let number = 0; number < size; number += 1) {
    children.push(await parent.addNode(`n${number}`, undefined, propertiesOf(number)))
  }
  return children
}

/** The same below a new folder. */
export async function addFolder(parent, name, size, propertiesOf) {
  const folder = await parent.addNode(name)
  return { folder, children: await addChildren(folder, size, propertiesOf) }
}

/** Expects that every index and count agrees with the nodes. */
export async function checkSound(session) {
  assert.equal(await collect(session.checkRepository()), [])
}
