// Lights the LED during an alarm. Samples come over the serial port here, as interleaved int16:
// take them from your ADC instead, at ICTUS_MODEL_RATE_HZ and ICTUS_MODEL_UV_PER_COUNT.
#include <ictus.h>
#include <ictus_model.h>

static uint32_t ram[ICTUS_MODEL_RAM_SIZE / 4];
static ictus_pipeline pipeline;
static bool started;

void setup() {
    Serial.begin(115200);
    pinMode(LED_BUILTIN, OUTPUT);
    ictus_model model;
    started = ictus_model_open(&model, ictus_model_data, ICTUS_MODEL_SIZE) == ICTUS_OK &&
              ictus_pipeline_start(&pipeline, &model, ram, sizeof ram) == ICTUS_OK;
}

void loop() {
    int16_t sample[ICTUS_MODEL_CHANNELS];
    if (!started || Serial.available() < (int)sizeof sample) {
        return;
    }
    Serial.readBytes((char *)sample, sizeof sample);
    uint32_t count = 1;
    ictus_decision decision;
    if (ictus_pipeline_feed(&pipeline, sample, &count, &decision)) {
        digitalWrite(LED_BUILTIN, decision.state == ICTUS_STATE_ALARM ? HIGH : LOW);
        Serial.println(decision.score);
    }
}
