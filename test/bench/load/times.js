/** The results of `make(0)` to `make(count - 1)`, each awaited before the next begins. */
export async function times(count, make) {
  const results = []
  for (let index = 0; index < count; index += 1) results.push(await make(index))
  return results
}
