// Build with: npx esbuild main.js --bundle --splitting --format=esm --outdir=dist
import { receive, send } from 'nt-transfer/browser';

const byId = (id) => document.getElementById(id);
const say = (text) => (byId('status').textContent = text);
const fail = (error) => say(`${error.code}: ${error.message}`);

function onEvent(event) {
  if (event.event === 'code') say(`Code: ${event.code}`);
  if (event.event === 'progress') say(`${event.bytes} bytes`);
  if (event.event === 'done') say(`Done, over ${event.path}`);
}

function list({ files, text }) {
  if (text !== undefined) say(text);
  for (const { path, file } of files) {
    const link = document.createElement('a');
    link.href = URL.createObjectURL(new Blob([file], { type: 'application/octet-stream' }));
    link.download = file.name;
    link.textContent = path;
    byId('received').appendChild(document.createElement('li')).append(link);
  }
}

byId('files').onchange = () =>
  send(byId('files').files, { server: byId('server').value, onEvent }).catch(fail);

byId('receive').onclick = () =>
  receive(byId('code').value, { server: byId('server').value, onEvent }).then(list, fail);
