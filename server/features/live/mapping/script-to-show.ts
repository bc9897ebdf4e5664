import { deserialize } from 'node:v8'
import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { pace } from '../../../support/pace.ts'
import { scriptBetween, type Instruction } from '../content/edit-script.ts'
import { readContent } from '../content/read-content.ts'
import type { DocumentStore } from '../document/document-store.ts'
import type { DocumentAddress } from '../document/tables.ts'
import { forThread, runInThread, sizeOf, threadLength } from '../thread/run-task.ts'
import type { View } from '../views/views.ts'
import { contentToShow } from './content-to-show.ts'

/** The script that makes a top-level type of a loaded document show a property. */
export async function scriptToShow(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  { root, form, property }: { root: string; form: View; property: TypedValue | undefined },
): Promise<Iterable<Instruction>> {
  const { doc, views } = documents.load(commit, address)
  if (sizeOf(property) < threadLength && !views.hasLength(root, threadLength)) {
    await pace()
    const former = readContent(doc.get(root))
    return scriptBetween(former, contentToShow(former, property, form))
  }
  const updates = documents.updatesOf(commit, address)
  return readPages(
    await runInThread('scriptPages', updates, root, property && forThread(property), form),
  )
}

function* readPages(pages: readonly Uint8Array[]): Generator<Instruction> {
  for (const page of pages) {
    const instructions: Instruction[] = deserialize(page)
    yield* instructions
  }
}
