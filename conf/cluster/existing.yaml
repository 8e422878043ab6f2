kind: existing
address: null
actors: null
shards: 1
