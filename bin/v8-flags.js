// V8 takes compiled code only under the flags that it was made with, so the build sets these too.
// Every thread compiles the same hot code again. Less inlining cut a county's run by a sixth.
require('node:v8').setFlagsFromString('--max-inlined-bytecode-size-cumulative=200');
