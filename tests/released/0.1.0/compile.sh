cc -std=c99 -O2 -ffp-contract=off -fno-math-errno -fno-strict-aliasing -Idevice/core -Imodel \
    -isystem "$(python -c 'import emlearn; print(emlearn.includedir)')" \
    examples/embedding.c model/ictus_model.c device/core/*.c -lm
