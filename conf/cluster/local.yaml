kind: local
cpus: null
actors: null
shards: 1
