import { generateKeyPairSync, sign, X509Certificate } from 'node:crypto'

const hex = (text) => Buffer.from(text, 'hex')

/** One DER value. */
function der(tag, ...parts) {
  const content = Buffer.concat(parts)
  const { length } = content
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length]
  return Buffer.concat([Uint8Array.of(tag, ...size), content])
}

const sequence = (...parts) => der(0x30, ...parts)

/** A new self-signed certificate for 127.0.0.1, with its key. */
export function makeCertificate(commonName) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const ecdsaWithSha256 = sequence(hex('06082a8648ce3d040302'))
  const name = sequence(der(0x31, sequence(hex('0603550403'), der(0x0c, Buffer.from(commonName)))))
  const validity = sequence(
    der(0x17, Buffer.from('200101000000Z')),
    der(0x18, Buffer.from('99991231235959Z')),
  )
  const loopback = sequence(hex('0603551d11'), der(0x04, sequence(der(0x87, hex('7f000001')))))
  const body = sequence(
    der(0xa0, hex('020102')),
    hex('020101'),
    ecdsaWithSha256,
    name,
    validity,
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(loopback)),
  )
  const signature = der(0x03, hex('00'), sign('sha256', body, privateKey))
  return {
    cert: new X509Certificate(sequence(body, ecdsaWithSha256, signature)).toString(),
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
  }
}
