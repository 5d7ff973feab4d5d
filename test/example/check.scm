;;; Loaded before each test file, which ends by calling (finish).

(define checks 0)
(define failures 0)

(define (report expression expected actual)
  (set! checks (+ checks 1))
  (unless (equal? expected actual)
    (set! failures (+ failures 1))
    (write (list expression 'gave actual 'instead 'of expected))
    (newline)))

(define (message-of thunk)
  (guard (e ((error-object? e) (error-object-message e)))
    (thunk)
    'no-error))

(define-macro (check expression expected)
  `(report ',expression ',expected ,expression))

(define-macro (check-error expression message)
  `(report ',expression ,message (message-of (lambda () ,expression))))

(define (written value)
  (let ((port (open-output-string)))
    (write value port)
    (get-output-string port)))

(define (parse text) (read (open-input-string text)))

(define (finish)
  (when (and (> checks 0) (= failures 0))
    (display "passed\n")
    (exit))
  (exit #f))
