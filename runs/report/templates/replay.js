function replay(root, frames, unscheduled, zero) {
  const [button, slider] = [root.querySelector("button"), root.querySelector("input")];
  const stairs = (curve) => curve.map((level) => `V${level}h1`).join("");
  let timer = null;

  function show() {
    const frame = frames[slider.valueAsNumber];
    root.querySelector(".now").setAttribute("d", `M0 ${frame.curve[0]}${stairs(frame.curve)}`);
    root.querySelector("output").textContent = `Round ${frame.round}`;
    root.querySelector(".note").textContent = frame.note;
  }
  function pause() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  }
  const atEnd = () => slider.valueAsNumber === frames.length - 1;

  button.addEventListener("click", () => {
    if (timer !== null) return pause();
    if (atEnd()) slider.value = 0;
    show();
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.stepUp();
      show();
      if (atEnd()) pause();
    }, frames.length > 12 ? 250 : 700);
  });
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  root.querySelector(".before").setAttribute("d", `M0 ${zero}${stairs(unscheduled)}V${zero}z`);
  show();
}
