// The entry point of a worker thread. It does one job at a time.
import { serialize } from 'node:v8'
import { parentPort } from 'node:worker_threads'
import { toWireError } from '../../../../shared/protocol/wire-error.ts'
import { findBuiltInExtractor } from '../extractors/built-in.ts'
import { unreadable } from '../failures.ts'
import { loadExtractor, loadSequencer } from '../load-parser.ts'
import { Output } from '../output.ts'
import { runExtractor, runStreamSequencer } from '../run-parser.ts'
import type { Reporting } from '../sequencer.ts'
import { subjectOf, type Findings, type Order, type Report } from './messages.ts'

type Send = (report: Report, transfer?: ArrayBuffer[]) => void

const progressIntervalMs = 100
const mostProblems = 100
const longestProblem = 2000

parentPort?.on('message', (order: Order) => void answer(order))

async function answer(order: Order): Promise<void> {
  // What a parser reports after its end must not be taken for the next job's.
  let isOpen = true
  const send: Send = (report, transfer) => {
    if (isOpen) parentPort?.postMessage(report, transfer)
  }
  send({ kind: 'started' })
  try {
    send({ kind: 'done', findings: await perform(order, send) })
  } catch (error) {
    send({ kind: 'failed', error: toWireError(unreadable(subjectOf(order.job), error)) })
  }
  isOpen = false
}

async function perform({ job, limits }: Order, send: Send): Promise<Findings> {
  if (job.kind === 'describe') return { mimeTypes: (await loadExtractor(job.source)).mimeTypes }
  if (job.kind === 'convert') {
    const { convert } = await import('../rich-text.ts')
    return { text: convert(job.conversion) }
  }
  if (job.kind === 'extract') {
    const extractor = job.source
      ? await loadExtractor(job.source)
      : await findBuiltInExtractor(job.input.mimeType ?? '')?.load()
    return { text: extractor && (await runExtractor(extractor, job.input, limits)) }
  }

  const sequencer = await loadSequencer(job.source)
  const output = new Output(limits)
  await runStreamSequencer(sequencer, job.input, output.root, { ...reportingTo(send), limits })
  for (const nodes of output.pages()) {
    const page = new Uint8Array(serialize(nodes))
    send({ kind: 'page', page }, [page.buffer])
  }
  return { nodeTypes: sequencer.nodeTypes }
}

/** Thins out what a parser reports, since every message costs the main thread some time. */
function reportingTo(send: Send): Reporting {
  const counts = { error: 0, warning: 0 }
  let nextProgressAt = 0
  let hasFinished = false
  const report = (severity: 'error' | 'warning', given: unknown): void => {
    counts[severity] += 1
    if (counts[severity] > mostProblems + 1) return
    const message =
      counts[severity] > mostProblems
        ? `There are more than ${mostProblems} ${severity}s. The others are left out.`
        : String(given).slice(0, longestProblem)
    send({ kind: 'problem', severity, message })
  }
  return {
    problems: {
      error: (message) => report('error', message),
      warning: (message) => report('warning', message),
    },
    progress(done, total) {
      const finishesNow = done >= total && !hasFinished
      if (!finishesNow && performance.now() < nextProgressAt) return
      hasFinished ||= finishesNow
      nextProgressAt = performance.now() + progressIntervalMs
      send({ kind: 'progress', done, total })
    },
    // A cancelled job's thread is ended, so there is nothing for it to see.
    signal: new AbortController().signal,
  }
}
