import { suite } from 'uvu'

/**
 * A uvu suite whose tests share what `open` makes. `around` gets that, a test's body and whatever
 * follows the body, and runs the test.
 */
export function suiteAround(title, { open, close, around }) {
  const tests = suite(title)
  let shared
  tests.before(async () => {
    shared = await open()
  })
  tests.after(() => shared && close(shared))

  const test = (name, ...rest) => tests(name, () => around(shared, ...rest))
  test.run = () => tests.run()
  return test
}

/** Runs a test's body on something, and then closes that. */
export async function runAndClose(body, thing) {
  try {
    await body(thing)
  } finally {
    await thing.close()
  }
}
