import { Worker } from 'node:worker_threads'

/** Starts the module `worker` that lies beside the caller, whether that runs compiled or as source. */
export function startWorker(callerUrl: string, heapBytes: number): Worker {
  return new Worker(entryPoint(callerUrl), {
    // Some of the main thread's flags, such as `--input-type`, would keep a worker from starting.
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: Math.ceil(heapBytes / 2 ** 20) },
  })
}

function entryPoint(callerUrl: string): URL {
  if (!callerUrl.endsWith('.ts')) return new URL('./worker.js', callerUrl)

  // In Node 20 a worker does not inherit the loader that compiles the source.
  const script = `
    import { register } from ${JSON.stringify(import.meta.resolve('tsx/esm/api'))}
    register()
    await import(${JSON.stringify(new URL('./worker.ts', callerUrl).href)})`
  return new URL(`data:text/javascript,${encodeURIComponent(script)}`)
}
