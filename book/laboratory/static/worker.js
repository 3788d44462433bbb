// The compiled module runs in a worker, so that no fit or simulation can freeze the page.
"use strict";
window.Lab = {};

// Starts the module, and returns a function that calls its entry points by name.
// This is sent to the worker as text, so it may use nothing from around it.
Lab.instantiate = async function ({ code, interface: entries }) {
  const bytes = Uint8Array.from(atob(code), (letter) => letter.charCodeAt(0));
  const module = await WebAssembly.compile(bytes);

  // Memory holds the module's constants, then its stack, then the arrays of the current call.
  const PAGE = 2 ** 16;
  const heap = (Math.ceil(bytes.length / PAGE) + 4) * PAGE;
  const memory = new WebAssembly.Memory({ initial: heap / PAGE });
  const stack = new WebAssembly.Global({ value: "i32", mutable: true }, heap);
  let free, results;

  function raise(message) {
    throw new Error(message);
  }

  function allocate(size) {
    const address = free;
    free += 32 * Math.ceil((size + 1) / 32);
    const short = free - memory.buffer.byteLength;
    if (short > 0) memory.grow(Math.ceil(short / PAGE) + 64);
    return address;
  }

  // The one function of the C library that Math lacks: recur up to 15, then Stirling's series.
  function lgamma(x) {
    let product = 1;
    for (; x < 15; x++) product *= x;
    const z = 1 / (x * x);
    const series = (1 / 12 - z * (1 / 360 - z * (1 / 1260 - z / 1680))) / x;
    return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series - Math.log(product);
  }

  const env = {
    __linear_memory: memory,
    __stack_pointer: stack,
    __indirect_function_table: new WebAssembly.Table({ element: "anyfunc", initial: 16 }),
    allocate,
    lgamma,
    exp2: (x) => 2 ** x,
    exp10: (x) => 10 ** x,
    send_number: (number) => results.push(number),
    send_array(address, length, stride) {
      const [cells, array] = [new Float64Array(memory.buffer, address), new Float64Array(length)];
      for (let i = 0; i < length; i++) array[i] = cells[(i * stride) / 8];
      results.push(array);
    },
  };
  for (const { name } of WebAssembly.Module.imports(module)) {
    env[name] ??= Math[name] ?? (() => raise(`a kernel called ${name}`));
  }
  const { exports } = await WebAssembly.instantiate(module, { env });

  return function call(name, settings, series = []) {
    [free, results, stack.value] = [heap, [], heap];
    const [returned, raised, address] = [8, 8, 8 * series.length].map(allocate);
    new Float64Array(memory.buffer, address, series.length).set(series);
    const numbers = entries[name].numbers.map((key) => settings[key]);
    if (numbers.includes(undefined)) raise(`${name} needs ${entries[name].numbers}`);
    // numba's functions take places for a value and an exception, and return 0 or −2 if all is well.
    const status = exports[name](returned, raised, address, series.length, ...numbers);
    if (status !== 0 && status !== -2) raise(`${name} raised an exception`);
    return Object.fromEntries(entries[name].results.map((key, i) => [key, results[i]]));
  };
};

// A new worker, as a function that returns a promise of what `call` returns.
// It is made from text, because a page opened from disk may not start one from a file.
Lab.worker = function () {
  function serve(instantiate) {
    self.onmessage = ({ data: module }) => {
      const ready = instantiate(module);
      self.onmessage = ({ data }) =>
        ready
          .then((call) => call(...data))
          .then(
            (value) => postMessage({ value }),
            (error) => postMessage({ error: String(error) }),
          );
    };
  }
  const source = new Blob([`(${serve})(${Lab.instantiate})`], { type: "text/javascript" });
  const worker = new Worker(URL.createObjectURL(source));
  const waiting = [];
  let broken;
  worker.onmessage = ({ data }) => {
    const { resolve, reject } = waiting.shift();
    if (data.error) reject(new Error(data.error));
    else resolve(data.value);
  };
  worker.onerror = () => {
    broken = new Error("the worker could not start");
    for (const { reject } of waiting.splice(0)) reject(broken);
  };
  worker.postMessage(Lab.module);
  return (...request) =>
    new Promise((resolve, reject) => {
      if (broken) return reject(broken);
      waiting.push({ resolve, reject });
      worker.postMessage(request);
    });
};
