import { useEffect, useState, type DependencyList } from 'react'

/** What a read has given. Both are undefined until it first ends. */
export interface Loaded<T> {
  value?: T
  error?: unknown
}

/** Reads again whenever a dependency changes, and shows the former result meanwhile. */
export function useAsync<T>(load: () => Promise<T>, dependencies: DependencyList): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({})
  useEffect(() => {
    let isLatest = true
    Promise.resolve()
      .then(load)
      .then(
        (value) => isLatest && setLoaded({ value }),
        (error: unknown) => isLatest && setLoaded({ error }),
      )
    return () => {
      isLatest = false
    }
  }, dependencies)
  return loaded
}
