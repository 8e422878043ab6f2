kind: inline
actors: null
shards: 1
