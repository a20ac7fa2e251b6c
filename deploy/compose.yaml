# ARCHIVE=/folder/with/catalog.yaml docker compose -f deploy/compose.yaml up --build
# Inside, the services listen on the compose network; only Prefect's UI is published, and on 127.0.0.1 alone.
name: sunshape

x-service: &service
  image: sunshape
  pull_policy: never
  env_file: sunshape.env
  restart: unless-stopped
  init: true
  volumes:
    - ${ARCHIVE:?name the folder that holds catalog.yaml}:/archive:ro
    - lake:/lake

services:
  prefect-server:
    <<: *service
    # The one service that builds the image; the others wait for it.
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: prefect server start --host 0.0.0.0
    environment:
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /home/sunshape/ui
    ports: ["127.0.0.1:4200:4200"]
    volumes: ["prefect:/home/sunshape/.prefect"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 10s
      retries: 12

  dask-scheduler:
    <<: *service
    command: dask scheduler --no-dashboard
    depends_on: [prefect-server]

  dask-worker:
    <<: *service
    command: dask worker tcp://dask-scheduler:8786 --nthreads 1 --no-dashboard
    deploy: {replicas: 2}
    depends_on: [dask-scheduler]

  prefect-worker:
    <<: *service
    command:
      - sh
      - -c
      - >-
        python /opt/sunshape/deploy/register.py /archive/catalog.yaml /lake --scheduler tcp://dask-scheduler:8786
        && exec prefect worker start --pool sunshape --type process --install-policy never
    environment:
      PREFECT_API_URL: http://prefect-server:4200/api
    depends_on:
      prefect-server: {condition: service_healthy}

volumes:
  lake:
  prefect:
