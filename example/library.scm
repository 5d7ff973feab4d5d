;;; The procedures that need no C.

(define call-with-current-continuation call/cc)
(define (boolean? x) (or (eq? x #t) (eq? x #f)))
(define (%optional given default) (if (null? given) default (car given)))

;;; Lists

(define (caddr x) (car (cddr x)))
(define (cdddr x) (cdr (cddr x)))
(define (cadar x) (car (cdar x)))
(define (caadr x) (car (cadr x)))
(define (cdadr x) (cdr (cadr x)))
(define (cadddr x) (car (cdddr x)))

(define (list-tail items k)
  (do ((rest items (cdr rest)) (k k (- k 1)))
      ((= k 0) rest)))

(define (list-ref items k) (car (list-tail items k)))
(define (list-set! items k x) (set-car! (list-tail items k) x))
(define (list-copy items) (append items '()))
(define (make-list k . fill) (vector->list (apply make-vector k fill)))

(define (last-pair items)
  (do ((rest items (cdr rest)))
      ((not (pair? (cdr rest))) rest)))

(define (iota count . options)
  (let ((start (%optional options 0))
        (step (if (null? options) 1 (%optional (cdr options) 1))))
    (do ((i (- count 1) (- i 1))
         (items '() (cons (+ start (* i step)) items)))
        ((< i 0) items))))

;; Folds over the rows of some lists, as far as the shortest goes.
(define (%fold-rows f result lists)
  (do ((lists lists (%map cdr lists))
       (result result (f (%map car lists) result)))
      ((memq '() lists) result)))

(define (fold f result items . more)
  (if (null? more)
      (do ((rest items (cdr rest)) (result result (f (car rest) result)))
          ((null? rest) result))
      (%fold-rows (lambda (row result) (apply f (append row (list result))))
                  result
                  (cons items more))))

(define (fold-right f result items) (fold f result (reverse items)))

(define (map f items . more)
  (if (null? more)
      (%map f items)
      (reverse (%fold-rows (lambda (row results) (cons (apply f row) results))
                           '()
                           (cons items more)))))

(define (for-each f items . more)
  (if (null? more)
      (do ((rest items (cdr rest))) ((null? rest)) (f (car rest)))
      (%fold-rows (lambda (row result) (apply f row) result)
                  %unspecified
                  (cons items more))))

(define (filter keep? items)
  (reverse (fold (lambda (x kept) (if (keep? x) (cons x kept) kept)) '() items)))

(define (member x items . same?)
  ((%member-by (%optional same? equal?)) x items))

(define (%assoc-by same?)
  (lambda (key entries)
    (let loop ((rest entries))
      (cond ((null? rest) #f)
            ((same? key (caar rest)) (car rest))
            (else (loop (cdr rest)))))))

(define assq (%assoc-by eq?))
(define assv (%assoc-by eqv?))

(define (assoc key entries . same?)
  ((%assoc-by (%optional same? equal?)) key entries))

;;; Numbers

(define real? number?)
(define exact->inexact inexact)
(define inexact->exact exact)
(define (exact? x) (exact-integer? (* x 1)))
(define (inexact? x) (not (exact? x)))
(define (zero? x) (= x 0))
(define (positive? x) (> x 0))
(define (negative? x) (< x 0))
(define (even? n) (= (remainder n 2) 0))
(define (odd? n) (not (even? n)))
(define (abs x) (if (< x 0) (- x) (+ x 0)))
(define (square x) (* x x))
(define (tan x) (/ (sin x) (cos x)))

(define sqrt
  (let ((inexact-root sqrt))
    (lambda (x)
      (let ((root (inexact-root x)))
        (if (and (exact? x) (integer? root) (< root 2147483648)
                 (= (square (exact root)) x))
            (exact root)
            root)))))

(define (%extreme beats?)
  (lambda (first . rest)
    (fold (lambda (x best)
            (let ((winner (if (beats? x best) x best)))
              (if (and (exact? x) (exact? best)) winner (inexact winner))))
          first
          rest)))

(define min (%extreme <))
(define max (%extreme >))

(define (gcd . numbers)
  (fold (lambda (a b) (do ((a a b) (b b (remainder a b))) ((= b 0) (abs a))))
        0
        numbers))

(define (lcm . numbers)
  (fold (lambda (a b) (if (= a 0) a (abs (* b (quotient a (gcd a b))))))
        1
        numbers))

;;; Characters and strings

(define (%by-code compare)
  (lambda characters (apply compare (%map char->integer characters))))

(define char=? (%by-code =))
(define char<? (%by-code <))
(define char>? (%by-code >))
(define char<=? (%by-code <=))
(define char>=? (%by-code >=))
(define (char-numeric? c) (char<=? #\0 c #\9))
(define (char-upper-case? c) (not (eq? c (char-downcase c))))
(define (char-lower-case? c) (not (eq? c (char-upcase c))))
(define (digit-value c) (and (char-numeric? c) (string->number (string c))))

(define (list->string characters) (apply string characters))

(define (string->list text . range)
  (let ((text (apply string-copy text range)))
    (do ((i (- (string-length text) 1) (- i 1))
         (characters '() (cons (string-ref text i) characters)))
        ((< i 0) characters))))

(define (string-map f . texts) (list->string (apply map f (%map string->list texts))))
(define (string-for-each f . texts) (apply for-each f (%map string->list texts)))
(define (string-upcase text) (string-map char-upcase text))
(define (string-downcase text) (string-map char-downcase text))
(define (string>? . texts) (apply string<? (reverse texts)))
(define (string<=? . texts) (not (memq #t (map string>? texts (cdr texts)))))
(define (string>=? . texts) (apply string<=? (reverse texts)))

;;; Vectors

(define (vector-copy items . range)
  (list->vector (apply vector->list items range)))

(define (vector-append . vectors)
  (list->vector (apply append (%map vector->list vectors))))

(define (vector-map f . vectors)
  (list->vector (apply map f (%map vector->list vectors))))

(define (vector-for-each f . vectors)
  (apply for-each f (%map vector->list vectors)))

(define (vector-fill! items x)
  (do ((i 0 (+ i 1))) ((= i (vector-length items))) (vector-set! items i x)))

;;; Hash tables

(define %absent (list 'absent))

(define (hash-table-contains? table key)
  (not (eq? (hash-table-ref/default table key %absent) %absent)))

(define (hash-table-ref table key . otherwise)
  (let ((value (hash-table-ref/default table key %absent)))
    (cond ((not (eq? value %absent)) value)
          ((null? otherwise) (error "hash-table-ref: no such key:" key))
          (else ((car otherwise))))))

(define (hash-table-update! table key f . otherwise)
  (hash-table-set! table key (f (apply hash-table-ref table key otherwise))))

(define (hash-table-update!/default table key f default)
  (hash-table-set! table key (f (hash-table-ref/default table key default))))

(define (hash-table-keys table) (%map car (hash-table->alist table)))
(define (hash-table-values table) (%map cdr (hash-table->alist table)))

(define (hash-table-walk table f)
  (for-each (lambda (entry) (f (car entry) (cdr entry)))
            (hash-table->alist table)))

;;; Ports

(define (current-input-port) (car (%standard-ports)))
(define (current-output-port) (cadr (%standard-ports)))
(define (current-error-port) (caddr (%standard-ports)))
(define (port? x) (or (input-port? x) (output-port? x)))
(define close-input-port close-port)
(define close-output-port close-port)

(define %eof (read-char (open-input-string "")))
(define (eof-object) %eof)
(define (eof-object? x) (eq? x %eof))

(define (newline . port) (apply display #\newline port))
(define (write-char c . port) (apply display (string c) port))
(define (write-string text . port) (apply display (string-copy text) port))

(define (read-line . port)
  (let loop ((characters '()))
    (let ((c (apply read-char port)))
      (cond ((and (eof-object? c) (null? characters)) c)
            ((or (eof-object? c) (eq? c #\newline))
             (list->string (reverse characters)))
            (else (loop (cons c characters)))))))

(define (call-with-port port f)
  (let ((result (f port)))
    (close-port port)
    result))

(define (call-with-input-file name f) (call-with-port (open-input-file name) f))
(define (call-with-output-file name f) (call-with-port (open-output-file name) f))
