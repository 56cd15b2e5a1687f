// For `bci-online bridge serial`: a pin is high while its command lasts, and all go low when the lines stop.
// Closing a switch from ARM_PIN to ground arms the bridge. After a restart it must be opened and closed again.
// Replace the pins with your motor driver's inputs.

const char *COMMANDS[] = {"hand", "foot"};
const int PINS[] = {5, 6};
const int COUNT = sizeof(PINS) / sizeof(PINS[0]);
const int ARM_PIN = 2;
const unsigned long SILENT_MS = 300;

char line[32];
unsigned length = 0;
unsigned long heard = 0;
bool switchedOn = false;
bool armed = false;

void act(const char *command) {
  for (int i = 0; i < COUNT; i++) digitalWrite(PINS[i], armed && strcmp(command, COMMANDS[i]) == 0);
}

void setup() {
  for (int i = 0; i < COUNT; i++) pinMode(PINS[i], OUTPUT);
  pinMode(ARM_PIN, INPUT_PULLUP);
  switchedOn = digitalRead(ARM_PIN) == LOW;  // a switch that was left on arms nothing
  Serial.begin(115200);
  Serial.println("disarm");  // the board can restart while its port stays open
}

void loop() {
  if (switchedOn != (digitalRead(ARM_PIN) == LOW)) {
    switchedOn = !switchedOn;
    armed = switchedOn;
    Serial.println(armed ? "arm" : "disarm");
  }
  while (Serial.available()) {
    char letter = Serial.read();
    if (letter == '\n') {
      line[length] = 0;
      length = 0;
      heard = millis();
      act(line);
    } else if (length < sizeof(line) - 1) {
      line[length++] = letter;
    }
  }
  if (!armed || millis() - heard > SILENT_MS) act("rest");
}
