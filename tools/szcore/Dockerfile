# A container for SzCORE's benchmark; see docs/reference/szcore.md. Build it in the project's root:
#   docker build --file tools/szcore/Dockerfile --tag YOU/ictus:1 .

FROM python:3.11 AS build
COPY . /source
RUN python -m venv /opt/ictus && /opt/ictus/bin/pip install --no-cache-dir /source
# Or a .ictus file in the project's root.
ARG MODEL=trainer/ictus_trainer/pretrained.ictus
RUN install -m 644 "/source/$MODEL" /opt/ictus/model.ictus

FROM python:3.11-slim
COPY --from=build /opt/ictus /opt/ictus
ARG SENSITIVITY=normal
ENV PATH=/opt/ictus/bin:$PATH MODEL=/opt/ictus/model.ictus SENSITIVITY=$SENSITIVITY
# The benchmark mounts these folders, and names a file in each.
VOLUME ["/data", "/output"]
ENV INPUT="" OUTPUT=""
USER 10001
CMD python -m ictus_tools.szcore "/data/$INPUT" "/output/$OUTPUT" --model "$MODEL" --sensitivity "$SENSITIVITY"
