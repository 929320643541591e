// A preload that says whether V8 took each script's code cache.
const vm = require('node:vm');

vm.Script = class extends vm.Script {
  constructor(code, options) {
    super(code, options);
    console.log(`${options.filename}: cache ${this.cachedDataRejected === false ? 'accepted' : 'not used'}`);
  }
};
