kind: existing
address: ${oc.env:RAY_ADDRESS,null}
nodes: null
actors: null
shards: 1
