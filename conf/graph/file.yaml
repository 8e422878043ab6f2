name: file
path: null
format: null
transpose: false
break_cycles: false
encoding: null
