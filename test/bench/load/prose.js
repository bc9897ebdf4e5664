import * as prng from 'lib0/prng'

const vocabularySize = 8000

/**
 * Returns a function that makes up a text of a given length, the same in every run. As in a language,
 * a few words are common and most are rare, which matters to an index and to compression.
 */
export function proseWriter() {
  const random = prng.create(1)
  const vocabulary = Array.from({ length: vocabularySize }, () => prng.word(random, 3, 9))
  const word = () => vocabulary[Math.floor(random.next() * random.next() * vocabularySize)]
  return (length) => {
    let text = ''
    while (text.length < length) text += `${word()} `
    return text.slice(0, length)
  }
}
