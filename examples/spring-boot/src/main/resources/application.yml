shop:
  url: http://localhost:3000

layover:
  directory: layover-data
  only: ${shop.url}/**
  health-url: ${shop.url}/orders
  routes:
    - match: GET /orders
      network-first: 2s

server:
  address: 127.0.0.1

management:
  endpoints.web.exposure.include: health,metrics,layover
