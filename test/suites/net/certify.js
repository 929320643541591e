import { join } from 'node:path';

/** Makes a private CA and a certificate for `name`. Returns the flags that serve it, and the variable that trusts it. */
export async function certify({ lab, folder }, name) {
  const [ca, caKey, cert, key] = ['ca.pem', 'ca.key', 'cert.pem', 'cert.key'].map((file) =>
    join(folder, file),
  );
  const make = (...args) =>
    lab.run(
      's',
      ...'openssl req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:P-256'.split(' '),
      ...args,
    );
  await make('-subj', '/CN=Test CA', '-out', ca, '-keyout', caKey);
  const subject = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=DNS:${name}`];
  await make(...subject, '-CA', ca, '-CAkey', caKey, '-out', cert, '-keyout', key);
  return { flags: ['--tls-cert', cert, '--tls-key', key], trust: { NODE_EXTRA_CA_CERTS: ca } };
}
