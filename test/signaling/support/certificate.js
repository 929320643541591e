// A self-signed certificate for 127.0.0.1, made anew so that no private key is ever committed.
import { generateKeyPairSync, sign } from 'node:crypto';

const hex = (text) => Buffer.from(text, 'hex');

/** A DER value of under 64 KiB. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts);
  const size = body.length;
  const length = size < 128 ? [size] : size < 256 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return Buffer.concat([Buffer.of(tag, ...length), body]);
}

const sequence = (...parts) => der(0x30, ...parts);
const VERSION_3 = der(0xa0, hex('020102'));
const SERIAL_1 = hex('020101');
const ECDSA_WITH_SHA256 = sequence(hex('06082a8648ce3d040302'));
const NAME = sequence(der(0x31, sequence(hex('0603550403'), der(0x0c, Buffer.from('nt test')))));
const VALIDITY = sequence(der(0x17, Buffer.from('200101000000Z')), der(0x18, Buffer.from('99991231235959Z')));
const FOR_LOOPBACK = sequence(hex('0603551d11'), der(0x04, sequence(der(0x87, Buffer.of(127, 0, 0, 1)))));

/** `{ cert, key }`, both PEM. */
export function certificate() {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const spki = publicKey.export({ type: 'spki', format: 'der' });
  const extensions = der(0xa3, sequence(FOR_LOOPBACK));
  const signed = sequence(VERSION_3, SERIAL_1, ECDSA_WITH_SHA256, NAME, VALIDITY, NAME, spki, extensions);
  const whole = sequence(
    signed,
    ECDSA_WITH_SHA256,
    der(0x03, Buffer.of(0), sign('sha256', signed, privateKey)),
  );
  const lines = whole.toString('base64').replace(/.{1,64}/g, '$&\n');
  return {
    cert: `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
  };
}
