# From the project's root: docker build -f deploy/Dockerfile -t sunshape .
FROM python:3.11-slim
COPY . /opt/sunshape
RUN pip install --no-cache-dir --constraint /opt/sunshape/constraints.txt /opt/sunshape \
    && useradd --create-home sunshape \
    && install -d -o sunshape /lake /home/sunshape/.prefect
USER sunshape
WORKDIR /home/sunshape
CMD ["sunshape", "--help"]
