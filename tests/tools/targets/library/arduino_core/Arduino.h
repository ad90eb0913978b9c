/* As much of an Arduino core as the example uses, over standard input and output. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { LOW, HIGH, OUTPUT, LED_BUILTIN };

struct SerialPort {
    void begin(long) {
    }
    int available() {
        return 64;
    }
    void readBytes(char *bytes, size_t count) {
        if (fread(bytes, count, 1, stdin) != 1) {
            exit(0);
        }
    }
    void println(int value) {
        printf("%d\n", value);
    }
};
static SerialPort Serial;

inline void pinMode(int, int) {
}
inline void digitalWrite(int, int) {
}
void setup();
void loop();

int main() {
    for (setup();;) {
        loop();
    }
}
