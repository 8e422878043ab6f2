kind: auto
cpus: null
gpus: null
actors: null
shards: 1
