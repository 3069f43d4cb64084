// Jest's Node environment, with an ordinary global object. Its own is a proxy, through which every
// look-up of Math or Float64Array is many times slower.
const { TestEnvironment } = require('jest-environment-node');
const vm = require('node:vm');

module.exports = class extends TestEnvironment {
  constructor(config, context) {
    const { createContext } = vm;
    vm.createContext = () => createContext(vm.constants.DONT_CONTEXTIFY);
    try {
      super(config, context);
    } finally {
      vm.createContext = createContext;
    }
  }
};
